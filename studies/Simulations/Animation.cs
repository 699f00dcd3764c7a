using System.Globalization;
using System.Text;

namespace PassML.Studies;

/// <summary>The first steps of a run as an animated SVG. It plays by SMIL, so the page needs no script.</summary>
internal sealed class Animation(Scenario scenario)
{
    private const int MostFrames = 600;

    /// <summary>Of each waveguide, at most this many antennas are drawn, evenly picked.</summary>
    private const int MostAntennas = 8;

    /// <summary>More bodies and blockers would make the page megabytes long.</summary>
    private const int MostScreens = 100;

    // In pixels.
    private const double Width = 900;
    private const double MostHeight = 600;
    private const double Margin = 30;

    /// <summary>However short or long a step is, a frame lasts between these seconds.</summary>
    private static readonly Bound FrameSeconds = new(0.03, 0.2);

    private readonly List<(Position[] Users, Position[] Screens, Layout Layout)> _frames = [];
    private readonly Screens _screens = new(scenario);
    private readonly double _scale = Math.Min(Width / scenario.Area.Length, MostHeight / scenario.Area.Width);

    private static string ObstacleFill => Panel.ObstacleColour.ToHex();

    public double Seconds => _frames.Count * scenario.Motion!.Step;

    private string Duration =>
        Text($"{_frames.Count * Math.Clamp(scenario.Motion!.Step / 2, FrameSeconds.Low, FrameSeconds.High):0.###}s");

    public void Add(UserBatch users, LayoutBatch layouts)
    {
        for (int step = 0; step < users.Drops && _frames.Count < MostFrames; step++)
        {
            Position[] screens =
            [
                .. Enumerable
                    .Range(0, Math.Min(MostScreens, _screens.Count))
                    .Select(screen => _screens.PlaceOf(screen, users, step)),
            ];
            _frames.Add((users[step].ToArray(), screens, layouts.LayoutOf(step)));
        }
    }

    public string Svg()
    {
        (double right, double bottom) = (X(scenario.Area.Length), Y(0));
        StringBuilder svg = new();
        string viewBox = Text($"0 0 {Width + 2 * Margin} {bottom + 2 * Margin:0}");
        svg.AppendLine($"""<svg viewBox="{viewBox}" role="img" aria-label="The room over time">""");
        svg.AppendLine(
            Text($"""<path d="M{Margin} {Margin}H{right:0}V{bottom:0}H{Margin}z" fill="#fafafa" stroke="#444"/>""")
        );
        foreach (Obstacle obstacle in scenario.Obstacles)
        {
            svg.AppendLine(Shape(obstacle));
        }

        for (int n = 0; n < scenario.Waveguides.Count; n++)
        {
            DrawWaveguide(svg, n);
        }

        for (int screen = 0; screen < _frames[0].Screens.Length; screen++)
        {
            double radius = Math.Max(3, _screens.SizeOf(screen).Width / 2 * _scale);
            DrawDisc(svg, [.. _frames.Select(frame => frame.Screens[screen])], radius, Panel.BlockerColour);
        }

        for (int k = 0; k < scenario.Users.Count; k++)
        {
            DrawDisc(svg, [.. _frames.Select(frame => frame.Users[k])], radius: 8, Panel.UserColour);
        }

        // A clock: the bar under the room fills as the animation plays.
        string filling = Animate("width", [0, right - Margin]);
        svg.AppendLine(Text($"""<rect x="{Margin}" y="{bottom + 12:0}" height="5" fill="#999">{filling}</rect>"""));
        svg.AppendLine(Text($"""<text x="{Margin}" y="{bottom + 38:0}" font-size="14">0 s</text>"""));
        svg.AppendLine(
            Text(
                $"""<text x="{right:0}" y="{bottom + 38:0}" font-size="14" text-anchor="end">{Seconds:0.###} s</text>"""
            )
        );
        return svg.Append("</svg>").ToString();
    }

    private static string Text(FormattableString text) => FormattableString.Invariant(text);

    private double X(double x) => Margin + x * _scale;

    private double Y(double y) => Margin + (scenario.Area.Width - y) * _scale;

    private string Shape(Obstacle obstacle) =>
        obstacle switch
        {
            CylinderObstacle cylinder => Circle(cylinder),
            BoxObstacle box => Rectangle(box),
            _ => "",
        };

    private string Circle(CylinderObstacle cylinder)
    {
        (double x, double y) = (X(cylinder.Centre.X), Y(cylinder.Centre.Y));
        return Text($"""<circle cx="{x:0}" cy="{y:0}" r="{cylinder.Radius * _scale:0}" fill="{ObstacleFill}"/>""");
    }

    private string Rectangle(BoxObstacle box)
    {
        (double left, double right) = (X(box.X.From), X(box.X.To));
        (double bottom, double top) = (Y(box.Y.From), Y(box.Y.To));
        return Text($"""<path d="M{left:0} {bottom:0}H{right:0}V{top:0}H{left:0}z" fill="{ObstacleFill}"/>""");
    }

    private void DrawWaveguide(StringBuilder svg, int n)
    {
        double y = Y(scenario.WaveguideY(n));
        string colour = Panel.AntennaColour.ToHex();
        svg.AppendLine(
            Text($"""<path d="M{Margin} {y:0}H{X(scenario.Area.Length):0}" stroke="#999" stroke-width="2"/>""")
        );
        int antennas = scenario.Waveguides.Antennas;
        int drawn = Math.Min(antennas, MostAntennas);
        foreach (int l in Enumerable.Range(0, drawn).Select(i => i * (antennas - 1) / Math.Max(1, drawn - 1)))
        {
            string motion = Animate("x", _frames.Select(frame => X(frame.Layout[n, l]) - 4));
            svg.AppendLine(Text($"""<rect y="{y - 9:0}" width="8" height="18" fill="{colour}">{motion}</rect>"""));
        }
    }

    /// <summary>Where people come and go, frames are not blended: a place's next user appears where they are.</summary>
    private void DrawDisc(StringBuilder svg, Position[] places, double radius, ScottPlot.Color colour)
    {
        const double OutOfSight = -100;
        string mode = places.Any(place => place.IsAbsent()) ? "discrete" : "linear";
        string x = Animate("cx", places.Select(place => place.IsAbsent() ? OutOfSight : X(place.X)), mode);
        string y = Animate("cy", places.Select(place => place.IsAbsent() ? OutOfSight : Y(place.Y)), mode);
        svg.AppendLine(Text($"""<circle r="{radius:0.#}" fill="{colour.ToHex()}" stroke="#fff">{x}{y}</circle>"""));
    }

    private string Animate(string attribute, IEnumerable<double> values, string mode = "linear")
    {
        string list = string.Join(';', values.Select(value => value.ToString("0.#", CultureInfo.InvariantCulture)));
        string timing = $"calcMode=\"{mode}\" dur=\"{Duration}\" repeatCount=\"indefinite\"";
        return $"""<animate attributeName="{attribute}" values="{list}" {timing}/>""";
    }
}
