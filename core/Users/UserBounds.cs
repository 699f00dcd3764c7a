namespace PassML.Core;

/// <summary>
/// Checks the users of a file against the room. The physics holds anywhere below the waveguides, but users outside the
/// room usually mean another origin or another unit.
/// </summary>
internal sealed class UserBounds(Scenario scenario, string file, UserFormat format, ColumnList? columns)
{
    /// <summary>Positions that all lie within this many metres are of no room.</summary>
    private const double TinySpan = 0.01;

    private readonly Area _area = scenario.Area;
    private readonly HeightChecks _heights = new(scenario.Waveguides.Height, file, columns);
    private Interval _x = Interval.Empty;
    private Interval _y = Interval.Empty;

    /// <summary>Users this far outside, in metres, are on the wall.</summary>
    public double Slack { get; init; } = 1e-3;

    public static string NotBelow(double z, double waveguides) =>
        FormattableString.Invariant(
            $"z = {z} m is not below the waveguides, at {waveguides} m; both are measured from one level"
        );

    /// <summary>
    /// Takes in the next drops. It is false once anyone is not below the waveguides, which <see cref="Report"/>
    /// refuses.
    /// </summary>
    public bool Add(UserBatch users)
    {
        foreach (Position user in users.Values)
        {
            if (!user.IsAbsent())
            {
                (_x, _y) = (_x.Including(user.X), _y.Including(user.Y));
            }
        }

        if (users.HasHeights && scenario.Users.Height != 0 && users.Heights.ContainsAnyExcept(0, scenario.Users.Height))
        {
            Notices.Raise($"{file}: it has heights of its own, so users.height is used only where they are 0 or empty");
        }

        return _heights.Add(users);
    }

    /// <summary>Checks a whole table.</summary>
    public static void Check(Scenario scenario, UserBatch users, string file, UserFormat format)
    {
        UserBounds bounds = new(scenario, file, format, users.Source?.Columns);
        bounds.Add(users);
        bounds.Report();
    }

    /// <summary>Warns of any users outside, with what would bring them in.</summary>
    /// <exception cref="InputException">A user is not below the waveguides.</exception>
    public void Report()
    {
        Position offset = format.Offset ?? default;
        _heights.Report(new(_y.From - offset.Y, _y.To - offset.Y));
        if (MayBeDegrees(offset))
        {
            string span =
                $"all positions lie within {(Math.Max(_x.Length, _y.Length) < 1e-3 ? "a millimetre" : "a centimetre")}";
            Notices.Raise(
                $"{file}: {span}, so they may be degrees of longitude and latitude, not metres; convert them, "
                    + "as x = 111320·cos(lat₀)·(lon − lon₀) and y = 111320·(lat − lat₀) around a corner of the room"
            );
            return;
        }

        if (Holds(default))
        {
            return;
        }

        FormattableString where = $"x runs from {_x.From:G4} to {_x.To:G4} and y from {_y.From:G4} to {_y.To:G4}";
        FormattableString fault =
            $"{file}: some users are outside the {_area.Length} × {_area.Width} m area: {where}; {Cure()}";
        Notices.Raise(FormattableString.Invariant(fault));
    }

    private bool MayBeDegrees(Position offset) =>
        Math.Max(_x.Length, _y.Length) is > 0 and < TinySpan
        && Math.Abs(_x.From - offset.X) <= 180
        && Math.Abs(_y.From - offset.Y) <= 180;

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
            FormattableString key = $"users.offset [{x:0.###}, {y:0.###}] in a scenario";
            return $"--offset {x:0.###},{y:0.###} ({key}) would bring them in";
        }

        double length = _x.To - _x.From;
        double width = _y.To - _y.From;
        const string OtherUnit = "if they are not in metres, use --unit cm or mm (users.unit in a scenario)";
        return $"they span {length:G4} × {width:G4} m, so enlarge the area or, {OtherUnit}";
    }
}
