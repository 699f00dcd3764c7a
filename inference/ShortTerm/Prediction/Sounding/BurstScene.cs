namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>Where users, screens and antennas are at any time of one burst. Times are counted in steps.</summary>
internal sealed class BurstScene
{
    private const double SwayHertz = 2;

    private readonly Scenario _scenario;
    private readonly Screens _screens;
    private readonly Trajectory _trajectory;
    private readonly (double X, double Y)[] _swayPhases; // [user], in cycles

    /// <summary>Each user sways along each axis with a phase of its own, which is drawn here.</summary>
    public BurstScene(Scenario scenario, Screens screens, Trajectory trajectory, ref Rng rng)
    {
        (_scenario, _screens, _trajectory) = (scenario, screens, trajectory);
        _swayPhases = new (double, double)[trajectory.Users.Users];
        foreach (ref (double X, double Y) phases in _swayPhases.AsSpan())
        {
            phases = (rng.Uniform(), rng.Uniform());
        }
    }

    /// <summary>[time, waveguide, antenna].</summary>
    public double[] LayoutsAt(double[] times)
    {
        LayoutBatch steps = _trajectory.Layouts;
        double[] layouts = new double[times.Length * steps.Width];
        for (int i = 0; i < layouts.Length; i++)
        {
            (int from, int to, double share) = _trajectory.Around(times[i / steps.Width]);
            (double start, double end) = (steps[from][i % steps.Width], steps[to][i % steps.Width]);
            layouts[i] = start + share * (end - start);
        }

        return layouts;
    }

    /// <summary>[time, user]. Someone who is absent at any of the times is so at all of them.</summary>
    public UserBatch UsersAt(double[] times)
    {
        (UserBatch steps, Motion motion) = (_trajectory.Users, _scenario.Motion!);
        UserBatch users = new(times.Length, steps.Users);
        double usualHeight = _scenario.Users.Height;
        for (int k = 0; k < steps.Users; k++)
        {
            bool isAbsent = false;
            for (int i = 0; i < times.Length; i++)
            {
                (int from, int to, double share) = _trajectory.Around(times[i]);
                double cycles = SwayHertz * times[i] * motion.Step;
                double swayX = motion.Sway * double.SinPi(2 * (cycles + _swayPhases[k].X));
                double swayY = motion.Sway * double.SinPi(2 * (cycles + _swayPhases[k].Y));
                users[i][k] = new(
                    double.Lerp(steps[from][k].X, steps[to][k].X, share) + swayX,
                    double.Lerp(steps[from][k].Y, steps[to][k].Y, share) + swayY
                );
                users.Heights[i * steps.Users + k] = double.Lerp(
                    steps.HeightOf(from * steps.Users + k, usualHeight),
                    steps.HeightOf(to * steps.Users + k, usualHeight),
                    share
                );
                isAbsent |= users[i][k].IsAbsent();
            }

            for (int i = 0; isAbsent && i < times.Length; i++)
            {
                users[i][k] = Position.Absent;
            }
        }

        return users;
    }

    /// <summary>The same, with the screens' poses.</summary>
    public UserBatch PosedAt(double[] times)
    {
        (UserBatch users, Position[] steps, int count) = (UsersAt(times), _trajectory.Users.Poses!, _screens.Count);
        users.Poses = new Position[times.Length * count];
        for (int i = 0; i < users.Poses.Length; i++)
        {
            (int time, int screen) = Math.DivRem(i, count);
            (int from, int to, double share) = _trajectory.Around(times[time]);
            users.Poses[i] = _screens.Between(screen, steps[from * count + screen], steps[to * count + screen], share);
        }

        return users;
    }

    /// <summary>
    /// The metres between two times that the quickest user, screen or antenna would go at its top speed.
    /// </summary>
    public double FurthestMove(double first, double last)
    {
        const int Legs = 8;
        double[] times = [.. Enumerable.Range(0, Legs + 1).Select(i => double.Lerp(first, last, (double)i / Legs))];
        (UserBatch users, double[] layouts) = (PosedAt(times), LayoutsAt(times));
        double longest = 0;
        void Take(Position from, Position to) =>
            longest = double.MaxNumber(longest, double.Hypot(to.X - from.X, to.Y - from.Y));
        for (int leg = 0; leg < Legs; leg++)
        {
            for (int k = 0; k < users.Users; k++)
            {
                Take(users[leg][k], users[leg + 1][k]);
            }

            for (int screen = 0; screen < _screens.Count; screen++)
            {
                Take(_screens.PlaceOf(screen, users, leg), _screens.PlaceOf(screen, users, leg + 1));
            }
        }

        int antennas = layouts.Length / times.Length;
        return Legs * Math.Max(longest, layouts.Zip(layouts.Skip(antennas), (from, to) => Math.Abs(to - from)).Max());
    }
}
