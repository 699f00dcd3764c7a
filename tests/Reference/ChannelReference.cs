using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace PassML.Tests;

/// <summary>
/// <see cref="ChannelModel"/> written plainly, with every effect, for one drop on one subcarrier: the place to read
/// the equations, and what the kernel is tested against. It shares only the random numbers with the kernel.
/// </summary>
internal sealed class ChannelReference(Scenario scenario, Layout layout, UserBatch users, int drop, int subcarrier = 0)
{
    private readonly Waveguides _guides = scenario.Waveguides;

    /// <summary>f over the carrier.</summary>
    private double Frequency => 1 + (scenario.Band?.OffsetMHz(subcarrier) ?? 0) / (1000 * scenario.FrequencyGHz);

    private double Wavelength => scenario.Wavelength / Frequency;

    private Matrix _channel;
    private StandingBlocker[] _screens;

    /// <summary>a, of a path at one metre.</summary>
    private double Amplitude => Math.Pow(Wavelength / (4 * Math.PI), scenario.PathGain == PathGain.Paper ? 0.5 : 1);

    /// <summary>H [user, waveguide], with zeros for a user who is absent.</summary>
    public Matrix Channel() =>
        _channel ??= Matrix.Build.Dense(users.Users, layout.Waveguides, (k, n) =>
            users[drop][k].IsAbsent() ? 0 : Entry(k, n)
        );

    /// <summary>ĥ = (1 − ε)·h + √(ε(1 − ε)·‖h‖²/N)·z for each user.</summary>
    public Matrix Estimate()
    {
        Matrix h = Channel();
        double error = scenario.CsiError;
        long row = (users.Origin.First + drop) * scenario.Subcarriers + subcarrier;
        return h.MapIndexed(
            (k, n, entry) =>
            {
                double spread = Math.Sqrt(error * (1 - error) / h.ColumnCount) * h.Row(k).L2Norm();
                return (1 - error) * entry + spread * Gaussian(RandomStream.CsiEstimate, row, k * h.ColumnCount + n);
            },
            MathNet.Numerics.LinearAlgebra.Zeros.Include
        );
    }

    /// <summary>Σ_l g·exp(−j·2π/λ·(r + n_eff·s))/r over the antennas that are on, and then scattering.</summary>
    private Complex Entry(int k, int n)
    {
        Position user = users[drop][k];
        double z = users.HeightOf(drop * users.Users + k, scenario.Users.Height);
        Complex sum = 0;
        double clearPower = 0;
        foreach (Antenna antenna in Antennas(n))
        {
            Position below = new(antenna.X, scenario.WaveguideY(n));
            double r = double.Hypot(double.Hypot(below.X - user.X, below.Y - user.Y), _guides.Height - z);
            double phase = -2 * Math.PI / Wavelength * (r + _guides.EffectiveIndex * antenna.Guided);
            bool isClear = IsClear((k * layout.Waveguides + n) * layout.Antennas + antenna.Number, r);
            sum += isClear
                ? Complex.FromPolarCoordinates(
                    antenna.Gain
                        * Pattern((_guides.Height - z) / r)
                        * ThroughObstacles(user, z, below)
                        * PastScreens(antenna, n, default, user, z)
                        / r,
                    phase
                )
                : 0;
            sum += Image
                .All(scenario)
                .Aggregate(Complex.Zero, (total, image) => total + Reflected(antenna, n, image, user, z));
            clearPower += Math.Pow(antenna.Gain / r, 2);
        }

        if (scenario.RicianFactorDb is not { } factorDb)
        {
            return sum;
        }

        double factor = Math.Pow(10, factorDb / 10);
        Complex scattered = Gaussian(RandomStream.Scattering, users.Origin.First + drop, k * layout.Waveguides + n);
        return Math.Sqrt(factor / (factor + 1)) * sum + Math.Sqrt(clearPower / (factor + 1)) * scattered;
    }

    /// <summary>The amplitude at this cosine from straight down.</summary>
    private double Pattern(double cosine) =>
        _guides.CosinePattern is { } q ? Math.Sqrt(2 * (q + 1) * Math.Pow(cosine, q)) : 1;

    /// <summary>The straight path to an image of the user, with a slab's coefficient for each bounce.</summary>
    private Complex Reflected(Antenna antenna, int n, Image image, Position user, double z)
    {
        Surfaces surfaces = scenario.Surfaces!;
        double[] size = [scenario.Area.Length, scenario.Area.Width, surfaces.Height];
        double[] from = [antenna.X, scenario.WaveguideY(n), _guides.Height];
        double[] to =
        [
            Image.Mirrored(user.X, image.X, size[0]),
            Image.Mirrored(user.Y, image.Y, size[1]),
            Image.Mirrored(z, image.Z, size[2]),
        ];
        double r = Math.Sqrt(from.Zip(to, (a, b) => (a - b) * (a - b)).Sum());
        Complex Bounces(Material? material, int axis, int times) =>
            times == 0
                ? 1
                : Complex.Pow(
                    Slab.Of(material!, surfaces, Wavelength, isWall: axis < 2)
                        .Reflection(Math.Abs(to[axis] - from[axis]) / r),
                    times
                );

        Complex reflection =
            Bounces(surfaces.Walls, 0, Math.Abs(image.X))
            * Bounces(surfaces.Walls, 1, Math.Abs(image.Y))
            * Bounces(surfaces.Floor, 2, image.FloorBounces)
            * Bounces(surfaces.Ceiling, 2, image.CeilingBounces);
        double gain =
            antenna.Gain
            * Pattern((from[2] - to[2]) / r)
            * AlongLegs(from, to, size)
            * PastScreens(antenna, n, image, user, z);
        return reflection
            * Complex.FromPolarCoordinates(
                gain / r,
                -2 * Math.PI / Wavelength * (r + _guides.EffectiveIndex * antenna.Guided)
            );
    }

    /// <summary>
    /// What is left of an unfolded ray after the obstacles on its legs from bounce to bounce. A leg that begins within
    /// an obstacle has paid for it already.
    /// </summary>
    private double AlongLegs(double[] from, double[] to, double[] size)
    {
        IEnumerable<double> bounces =
            from axis in Enumerable.Range(0, 3)
            from wall in Enumerable.Range(-scenario.Surfaces!.Reflections, 2 * scenario.Surfaces.Reflections + 2)
            select (wall * size[axis] - @from[axis]) / (to[axis] - @from[axis]);
        (Position Place, double Z) At(double t)
        {
            double Folded(int axis) =>
                Math.Abs(Math.IEEERemainder(double.Lerp(from[axis], to[axis], t), 2 * size[axis]));
            return (new(Folded(0), Folded(1)), Folded(2));
        }

        double[] corners = [0, .. bounces.Where(t => t is > 0 and < 1).Order(), 1];
        bool IsEntered(Obstacle obstacle, double start, double end)
        {
            const double JustAfter = 1e-10;
            (Position place, double z) = At(start + JustAfter);
            (double low, double high) = z < At(end).Z ? (start, end) : (end, start);
            double top = Math.Min(1, (obstacle.Height - At(low).Z) / (At(high).Z - At(low).Z));
            bool beginsWithin = start > 0 && z < obstacle.Height && obstacle.Covers(place);
            return !beginsWithin && top > 0 && obstacle.IsBetween(At(low).Place, At(double.Lerp(low, high, top)).Place);
        }

        double lossDb = corners
            .Zip(corners.Skip(1), (start, end) =>
                scenario.Obstacles.Where(obstacle => IsEntered(obstacle, start, end)).Sum(obstacle => obstacle.LossDb)
            )
            .Sum();
        return Math.Pow(10, -lossDb / 20);
    }

    /// <summary>The antennas that are on, each where it really is and with the amplitude that it radiates.</summary>
    private IEnumerable<Antenna> Antennas(int n)
    {
        Feeds feeds = new(scenario, n);
        Antenna Placed(int l)
        {
            (double even, double odd) = NormalPair(
                RandomStream.PositionError,
                users.Origin.First + drop,
                (n * layout.Antennas + l) / 2
            );
            double error = _guides.PositionError * ((n * layout.Antennas + l) % 2 == 0 ? even : odd);
            return new(l, layout[n, l] + error, feeds.Of(layout[n, l]), _guides.HasOwnFeeds);
        }

        Antenna[] on = [.. Enumerable.Range(0, Layout.CountOn(layout.Row(n))).Select(Placed)];
        foreach (Antenna antenna in on)
        {
            double powerShare = _guides.RadiatedShare is { } share
                ? share * Math.Pow(1 - share, on.Count(antenna.ComesAfter)) / feeds.Branches
                : 1.0 / on.Length;
            double loss = Math.Pow(10, -_guides.LossDbPerMetre * antenna.Guided / 20);
            yield return antenna with
            {
                Gain = Amplitude * Math.Sqrt(powerShare) * loss,
            };
        }
    }

    /// <summary>A ray loses an obstacle's penetration loss if its part below the top crosses the footprint.</summary>
    private double ThroughObstacles(Position user, double z, Position antenna)
    {
        bool IsInWay(Obstacle obstacle)
        {
            double low = Math.Min(1, (obstacle.Height - z) / (_guides.Height - z));
            Position end = new(double.Lerp(user.X, antenna.X, low), double.Lerp(user.Y, antenna.Y, low));
            return low > 0 && obstacle.IsBetween(user, end);
        }

        return Math.Pow(10, -scenario.Obstacles.Where(IsInWay).Sum(obstacle => obstacle.LossDb) / 20);
    }

    /// <summary>
    /// Equation 7.6-29 of TR 38.901 for each body and blocker, in each image of the room that the unfolded ray crosses.
    /// </summary>
    private double PastScreens(Antenna antenna, int n, Image image, Position user, double z)
    {
        (Area area, double ceiling, double y) = (scenario.Area, scenario.Surfaces?.Height ?? 0, scenario.WaveguideY(n));
        double along = Image.Mirrored(user.X, image.X, area.Length) - antenna.X;
        double across = Image.Mirrored(user.Y, image.Y, area.Width) - y;
        (double span, double start, double end) = (
            double.Hypot(along, across),
            _guides.Height,
            Image.Mirrored(z, image.Z, ceiling)
        );
        double Edge(double detour, double side) =>
            Math.Atan(double.CopySign(1, side) * Math.PI / 2 * Math.Sqrt(Math.PI / Wavelength * Math.Max(0, detour)))
            / Math.PI;

        double Left(double toX, double toY, double width, double height)
        {
            (double distance, double offset) = (
                (toX * along + toY * across) / span,
                (toY * along - toX * across) / span
            );
            (double rest, double passing) = (span - distance, double.Lerp(start, end, distance / span));
            double floor = ceiling > 0 ? 2 * ceiling * Math.Round(passing / (2 * ceiling)) : 0;
            double Upright(double side) => Edge(double.Hypot(distance, side) + double.Hypot(rest, side) - span, side);
            double Level(double at) =>
                Edge(
                    double.Hypot(distance, at - start) + double.Hypot(rest, at - end) - double.Hypot(span, end - start),
                    at - passing
                );
            double covered =
                (Upright(offset + width / 2) - Upright(offset - width / 2))
                * (Level(floor + height) - Level(floor - height));
            return distance > 0 && rest > 0 ? 1 - covered : 1;
        }

        IEnumerable<double> factors =
            from screen in _screens ??= [.. PlacedScreens()]
            from i in Enumerable.Range(Math.Min(0, image.X), Math.Abs(image.X) + 1)
            from j in Enumerable.Range(Math.Min(0, image.Y), Math.Abs(image.Y) + 1)
            select Left(
                Image.Mirrored(screen.At.X, i, area.Length) - antenna.X,
                Image.Mirrored(screen.At.Y, j, area.Width) - y,
                screen.Width,
                screen.Height
            );
        return factors.Aggregate(1.0, (product, left) => product * left);
    }

    /// <summary>A body is 0.3 m behind its device. That of an absent user is nowhere.</summary>
    private IEnumerable<StandingBlocker> PlacedScreens()
    {
        Screens screens = new(scenario);
        Rng rng = Generator(RandomStream.Blockers, users.Origin.First + drop);
        for (int screen = 0; screen < screens.Count; screen++)
        {
            Position pose = screens.PoseAtRandomMoment(screen, ref rng);
            Position at =
                screen < screens.Bodies
                    ? new(users[drop][screen].X - 0.3 * pose.X, users[drop][screen].Y - 0.3 * pose.Y)
                    : pose;
            yield return new(at) { Width = screens.SizeOf(screen).Width, Height = screens.SizeOf(screen).Height };
        }
    }

    /// <summary>With the probability exp(−decay·r^exponent).</summary>
    private bool IsClear(int path, double r)
    {
        Rng rng = Generator(RandomStream.LineOfSight, users.Origin.First + drop);
        double draw = Enumerable.Range(0, path + 1).Select(_ => rng.Uniform()).ToArray()[^1];
        return scenario.LineOfSight is not { } sight || draw < Math.Exp(-sight.Decay * Math.Pow(r, sight.Exponent));
    }

    /// <summary>A standard complex Gaussian.</summary>
    private Complex Gaussian(RandomStream stream, long number, int index)
    {
        (double re, double im) = NormalPair(stream, number, index);
        return new Complex(re, im) / Math.Sqrt(2);
    }

    private (double, double) NormalPair(RandomStream stream, long number, int index)
    {
        Rng rng = Generator(stream, number);
        return Enumerable.Range(0, index + 1).Select(_ => rng.NormalPair()).ToArray()[^1];
    }

    private Rng Generator(RandomStream stream, long number) => new(Rng.Key(users.Origin.Key, stream), number);

    private sealed record Antenna(int Number, double X, double Feed, bool RunsBothWays)
    {
        public double Gain { get; init; }

        /// <summary>s, the signal's run in the waveguide.</summary>
        public double Guided => RunsBothWays ? Math.Abs(X - Feed) : X;

        private bool IsBeforeFeed => RunsBothWays && X < Feed;

        public bool ComesAfter(Antenna other) =>
            (other.Feed, other.IsBeforeFeed) == (Feed, IsBeforeFeed) && other.Guided < Guided;
    }
}
