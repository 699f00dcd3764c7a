using MathNet.Numerics.LinearAlgebra;
using PassML.Inference.LongTerm.Fixed.Radio;
using ScottPlot;
using ScottPlot.Plottables;
using Layout = PassML.Core.Layout;

namespace PassML.Studies;

/// <summary>The room from above.</summary>
internal sealed class FloorPlan(Scenario scenario, long seed)
{
    private const int Cells = 12_000;
    private const int SamplesPerCell = 16;
    private const int UsersShown = 600;

    /// <summary>Keeps the logarithm finite behind a wall.</summary>
    private const double WeakestGain = 1e-290;

    private static readonly Color LightGrey = Color.FromHex("#BBBBBB");

    private readonly Area _area = scenario.Area;
    private readonly UserBatch _sample = Sample(scenario, seed);

    /// <summary>The height at which a panel of this width shows the room at about its true shape.</summary>
    public int Height(int width) => 100 + (int)Math.Clamp((width - 80) * _area.Width / _area.Length, 200, 760);

    public Plot Overview(Layout layout)
    {
        Plot plot = Floor("Where to pinch");
        DrawObstacles(plot, Panel.ObstacleColour, labelled: true);
        DrawBlockers(plot);
        DrawUsers(plot, Panel.UserColour.WithAlpha(0.45), size: 4);
        DrawHardware(plot, layout, Color.FromHex("#555555"));
        foreach ((int n, double[] x) in layout.Groups(scenario).Where(group => group.X.Length > 1))
        {
            Text count = plot.Add.Text($"×{x.Length}", x.Average(), scenario.WaveguideY(n));
            count.LabelFontSize = 13;
            count.LabelAlignment = Alignment.LowerCenter;
            count.OffsetY = -8;
            count.LabelBackgroundColor = Colors.White.WithAlpha(0.8);
        }

        return plot;
    }

    /// <summary>Heat maps, on one colour scale, of the SNR ‖h‖²·P/σ² of a lone user who gets all the power.</summary>
    public Plot[] Coverage(int threads, params (string Title, Layout Layout)[] layouts)
    {
        double[][,] maps = [.. layouts.Select(item => Snr(item.Layout, threads))];
        double[] sorted = [.. maps.SelectMany(map => map.Cast<double>()).Order()];
        // The darkest 2 % would otherwise take up much of the scale.
        ScottPlot.Range scale = new(Math.Floor(sorted[sorted.Length / 50]), Math.Floor(sorted[^1]) + 1);
        Plot Draw((string Title, Layout Layout) item, double[,] snrDb)
        {
            Plot plot = HeatMap(item.Title, snrDb, scale, "SNR of a lone user (dB)");
            DrawObstacles(plot, Colors.White.WithAlpha(0.15), labelled: false);
            DrawUsers(plot, Colors.Black.WithAlpha(0.75), size: 3);
            DrawHardware(plot, item.Layout, LightGrey);
            return plot;
        }

        return [.. layouts.Zip(maps, Draw)];
    }

    /// <summary>Heat maps of delivered rates, on one colour scale. PASS's is the first.</summary>
    public Plot[] Delivered((Contender Of, double[,] Rates)[] maps)
    {
        RateUnit unit = RateUnit.OfUsers(scenario);
        double top = maps.SelectMany(map => map.Rates.Cast<double>())
            .Where(double.IsFinite)
            .Append(Evaluation.ServedRate)
            .Max();
        Plot Draw((Contender Of, double[,] Rates) map, int number)
        {
            double[,] scaled = (Matrix<double>.Build.DenseOfArray(map.Rates) * unit.Scale).ToArray();
            Plot plot = HeatMap(map.Of.Title, scaled, new(0, top * unit.Scale), $"delivered ({unit.Name})");
            DrawObstacles(plot, Panel.ObstacleColour, labelled: true);
            DrawBlockers(plot);
            if (scenario.Users.Distribution is not WalkUsers)
            {
                DrawUsers(plot, Colors.Black.WithAlpha(0.75), size: DropSource.HasFixedUsers(scenario) ? 8 : 3);
            }

            if (number == 0)
            {
                DrawWaveguides(plot, LightGrey);
            }

            DrawAntennas(plot, map.Of.Antennas.Following is null ? map.Of.Antennas.PlacesIn(scenario) : []);
            return plot;
        }

        return [.. maps.Select(Draw)];
    }

    private Plot HeatMap(string title, double[,] values, ScottPlot.Range scale, string label)
    {
        Plot plot = Floor(title);
        Heatmap map = plot.Add.Heatmap(values);
        map.Rectangle = new CoordinateRect(0, _area.Length, 0, _area.Width);
        map.FlipVertically = true;
        map.Colormap = new ScottPlot.Colormaps.Viridis();
        map.ManualRange = scale;
        ScottPlot.Panels.ColorBar bar = plot.Add.ColorBar(map);
        bar.Label = label;
        bar.LabelStyle.FontSize = 14;
        return plot;
    }

    /// <summary>Enough drops to show, spread over the whole of a trace.</summary>
    private static UserBatch Sample(Scenario scenario, long seed)
    {
        if (scenario.Users.Distribution is not TraceUsers { Drops: var trace })
        {
            return new DropSource(scenario, seed).Draw(Math.Max(1, UsersShown / scenario.Users.Count));
        }

        int[] places = [.. Enumerable.Range(0, trace.Values.Length).Where(place => !trace.Values[place].IsAbsent())];
        new Rng((ulong)seed, 0).Shuffle(places.AsSpan());
        UserBatch sample = new(Math.Min(UsersShown, places.Length), 1);
        for (int i = 0; i < sample.Drops; i++)
        {
            trace.CopyUsers(places[i], 1, sample, i);
        }

        return sample;
    }

    /// <summary>The mean power over points in each cell, since it ripples within a wavelength.</summary>
    private double[,] Snr(Layout layout, int threads)
    {
        int columns = (int)Math.Clamp(Math.Sqrt(Cells * _area.Length / _area.Width), 20, 400);
        int rows = Math.Clamp(Cells / columns, 20, 400);
        ChannelModel model = ChannelModel.Sampling(
            scenario with
            {
                Users = new() { Count = 1, Height = _sample.MeanHeight(scenario.Users.Height) },
                PowerShares = null,
            },
            threads
        );
        double[,] snr = new double[rows, columns];
        UserBatch points = new(columns * SamplesPerCell, 1);
        for (int row = 0; row < rows; row++)
        {
            Rng rng = new(0, row);
            points.Origin = new(0, (long)row * points.Drops);
            for (int i = 0; i < points.Drops; i++)
            {
                double x = (i / SamplesPerCell + rng.Uniform()) * _area.Length / columns;
                double y = (row + rng.Uniform()) * _area.Width / rows;
                points.Values[i] = new(x, y);
            }

            ChannelBatch channels = model.Compute(layout, points);
            int perCell = SamplesPerCell * layout.Waveguides;
            for (int column = 0; column < columns; column++)
            {
                double gain =
                    BeamformerBatch.PowerOf(channels.Values.Slice(column * perCell, perCell)) / SamplesPerCell;
                snr[row, column] = 10 * Math.Log10(gain + WeakestGain) + scenario.PowerDbm - scenario.NoiseDbm;
            }
        }

        return snr;
    }

    private Plot Floor(string title)
    {
        Plot plot = Panel.Create(title, "x (m)", "y (m)");
        plot.HideGrid();
        plot.Axes.SetLimits(-0.01 * _area.Length, 1.01 * _area.Length, -0.01 * _area.Width, 1.01 * _area.Width);
        return plot;
    }

    private void DrawUsers(Plot plot, Color colour, float size)
    {
        Position[] users = [.. _sample.Values.ToArray().Where(user => !user.IsAbsent()).Take(UsersShown)];
        Scatter dots = plot.Add.ScatterPoints(
            [.. users.Select(user => user.X)],
            users.Select(user => user.Y).ToArray(),
            colour
        );
        dots.MarkerSize = size;
        dots.LegendText = "users (a sample)";
    }

    private void DrawHardware(Plot plot, Layout layout, Color guides)
    {
        DrawWaveguides(plot, guides);
        DrawAntennas(plot, new Installation(scenario.Waveguides, layout).PlacesIn(scenario));
    }

    private void DrawWaveguides(Plot plot, Color guides)
    {
        void Line(double from, double to, int n, Color colour, float width, string label)
        {
            LinePlot line = plot.Add.Line(from, scenario.WaveguideY(n), to, scenario.WaveguideY(n));
            (line.LineColor, line.LineWidth, line.LegendText) = (colour, width, label);
        }

        for (int n = 0; n < scenario.Waveguides.Count; n++)
        {
            Line(
                0,
                _area.Length,
                n,
                guides,
                1.5f,
                scenario.Waveguides.HasOwnFeeds ? "waveguide" : "waveguide, fed at x = 0"
            );
            foreach (
                KeepOut stretch in scenario.Waveguides.KeepOut.Where(stretch =>
                    stretch.Waveguides?.Contains(n) != false
                )
            )
            {
                Line(stretch.X.From, stretch.X.To, n, Panel.Colour(6), 6, "no antennas here");
            }
        }

        if (scenario.Waveguides.HasOwnFeeds)
        {
            DrawFeeds(plot, guides);
        }
    }

    private static void DrawAntennas(Plot plot, Position[] places)
    {
        Scatter antennas = plot.Add.ScatterPoints(
            Array.ConvertAll(places, at => new Coordinates(at.X, at.Y)),
            Panel.AntennaColour
        );
        antennas.MarkerShape = MarkerShape.FilledDiamond;
        antennas.MarkerSize = 12;
        (antennas.MarkerStyle.OutlineColor, antennas.MarkerStyle.OutlineWidth) = (Colors.White, 1.5f); // for grey print
        antennas.LegendText = places is [] ? "" : "antennas";
    }

    /// <summary>Those who walk about have no place to draw.</summary>
    private void DrawBlockers(Plot plot)
    {
        foreach (Blocker blocker in scenario.Blockers.Where(blocker => blocker is not WalkingBlockers))
        {
            IReadOnlyList<Position> corners = blocker is RouteBlocker moving
                ? moving.Route
                : [((StandingBlocker)blocker).At];
            Scatter marks = plot.Add.Scatter(
                corners.Select(at => new Coordinates(at.X, at.Y)).ToArray(),
                Panel.BlockerColour
            );
            (marks.MarkerShape, marks.MarkerSize) = (MarkerShape.FilledSquare, 10);
            marks.LineWidth = 2;
            marks.LegendText = "blocker, or its route";
        }
    }

    private void DrawFeeds(Plot plot, Color colour)
    {
        IEnumerable<Coordinates> places =
            from n in Enumerable.Range(0, scenario.Waveguides.Count)
            let feeds = new Feeds(scenario, n)
            from segment in Enumerable.Range(0, feeds.Count)
            select new Coordinates(feeds.First + segment * feeds.Pitch, scenario.WaveguideY(n));
        Scatter marks = plot.Add.ScatterPoints(places.ToArray(), colour);
        marks.MarkerShape = MarkerShape.FilledSquare;
        marks.MarkerSize = 8;
        marks.LegendText = "feeds";
    }

    private void DrawObstacles(Plot plot, Color fill, bool labelled)
    {
        foreach (Obstacle obstacle in scenario.Obstacles)
        {
            Coordinates[] outline = obstacle switch
            {
                BoxObstacle(var x, var y) =>
                [
                    new(x.From, y.From),
                    new(x.To, y.From),
                    new(x.To, y.To),
                    new(x.From, y.To),
                ],
                CylinderObstacle(var centre, var radius) =>
                [
                    .. Enumerable
                        .Range(0, 32)
                        .Select(i => new Coordinates(
                            centre.X + radius * double.CosPi(i / 16.0),
                            centre.Y + radius * double.SinPi(i / 16.0)
                        )),
                ],
                _ => [],
            };
            Polygon shape = plot.Add.Polygon(outline);
            shape.FillColor = fill;
            shape.LineColor = Color.FromHex("#8A7A5C");
            shape.LineWidth = 1;
            shape.LegendText = labelled ? "obstacle" : "";
            if (labelled && obstacle.Name is { } name)
            {
                Text label = plot.Add.Text(
                    Panel.Printable(name),
                    outline.Average(corner => corner.X),
                    outline.Average(corner => corner.Y)
                );
                label.LabelFontSize = 11;
                label.LabelAlignment = Alignment.MiddleCenter;
            }
        }
    }
}
