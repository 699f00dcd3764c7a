namespace PassML.Core;

/// <summary>
/// Checks the users of a file against the room. The physics holds anywhere below the waveguides, but users outside the
/// room usually mean another origin or another unit.
/// </summary>
internal sealed class UserBounds(Scenario scenario, string file, UserFormat format)
{
    /// <summary>Users this far outside, in metres, are on the wall.</summary>
    private const double Slack = 1e-3;

    private readonly Area _area = scenario.Area;
    private Interval _x = new(double.MaxValue, double.MinValue);
    private Interval _y = new(double.MaxValue, double.MinValue);

    /// <exception cref="InputException">A user is not below the waveguides.</exception>
    public void Add(UserBatch users)
    {
        foreach (Position user in users.Values)
        {
            if (!user.IsAbsent())
            {
                _x = new(Math.Min(_x.From, user.X), Math.Max(_x.To, user.X));
                _y = new(Math.Min(_y.From, user.Y), Math.Max(_y.To, user.Y));
            }
        }

        users.RequireBelow(scenario.Waveguides.Height, file);
        if (users.HasHeights && scenario.Users.Height != 0)
        {
            Notices.Raise($"{file}: it has heights of its own, so users.height is used only where they are 0 or empty");
        }
    }

    /// <summary>Warns of any users outside, with what would bring them in.</summary>
    public void Report()
    {
        if (Holds(default))
        {
            return;
        }

        FormattableString where = $"x runs from {_x.From:G4} to {_x.To:G4} and y from {_y.From:G4} to {_y.To:G4}";
        FormattableString fault =
            $"{file}: some users are outside the {_area.Length} × {_area.Width} m area: {where}; {Cure()}";
        Notices.Raise(FormattableString.Invariant(fault));
    }

    private bool Holds(Position shift) =>
        _x.From + shift.X >= -Slack
        && _x.To + shift.X <= _area.Length + Slack
        && _y.From + shift.Y >= -Slack
        && _y.To + shift.Y <= _area.Width + Slack;

    private FormattableString Cure()
    {
        Position stated = format.Offset ?? default;
        Position middle = new((_area.Length - _x.From - _x.To) / 2, (_area.Width - _y.From - _y.To) / 2);

        // The likeliest origin is the room's centre. Failing that, the roundest shift that puts the users in the
        // middle.
        Position fromCentre = new(_area.Length / 2 - stated.X, _area.Width / 2 - stated.Y);
        IEnumerable<Position> rounded = Enumerable
            .Range(0, 4)
            .Select(digits => new Position(Math.Round(middle.X, digits), Math.Round(middle.Y, digits)));
        foreach (Position shift in rounded.Prepend(fromCentre).Where(Holds))
        {
            double x = stated.X + shift.X + 0.0;
            double y = stated.Y + shift.Y + 0.0;
            return $"--offset {x:0.###},{y:0.###} (users.offset [{x:0.###}, {y:0.###}] in a scenario) would bring them in";
        }

        double length = _x.To - _x.From;
        double width = _y.To - _y.From;
        return $"they span {length:G4} × {width:G4} m, so enlarge the area or, if they are not in metres, use --unit cm or mm (users.unit in a scenario)";
    }
}
