using System.Text.RegularExpressions;

namespace PassML.Core;

/// <summary>One name in a header, and what it may stand for.</summary>
/// <param name="Text">As written, without quotes.</param>
/// <param name="Stem">In lower case and without its unit.</param>
/// <param name="UnitText">What stands in brackets after it, or is its last word if that is a length.</param>
internal sealed partial record ColumnName(string Text, string Stem, string? UnitText)
{
    /// <summary>The rank of a column's own name in metres. Other units and other names rank after it.</summary>
    public const int Standard = 0;

    private const int OtherUnit = 1;
    private const int FirstSynonym = 2;

    /// <summary>Other names for each column, letters and digits only, the likeliest first.</summary>
    private static readonly Dictionary<string, string[]> Synonyms = new()
    {
        ["drop"] =
        [
            .. Numbered(
                "drop",
                "frame",
                "snapshot",
                "sample",
                "step",
                "timestep",
                "slot",
                "realization",
                "realisation"
            ),
            .. Times,
            "fr",
        ],
        ["user"] =
        [
            .. Numbered(
                "user",
                "ue",
                "tag",
                "person",
                "pedestrian",
                "ped",
                "agent",
                "track",
                "device",
                "node",
                "object"
            ),
            "uid",
            "pid",
            "id",
        ],
        ["waveguide"] = Numbered("waveguide", "guide", "wg"),
        ["antenna"] = Numbered("antenna", "ant", "pa"),
        ["point"] = [],
        ["x"] = Coordinate("x"),
        ["y"] = Coordinate("y"),
        ["z"] = [.. Coordinate("z"), "height"],
        ["re"] = ["real", "hre", "hreal", "wre", "wreal"],
        ["im"] = ["imag", "imaginary", "him", "himag", "wim", "wimag"],
    };

    public LengthUnit? Unit => UnitText is null ? null : LengthUnits.Parse(UnitText);

    /// <summary>It has a unit that cannot be converted, such as feet or pixels. The 0 of "pos[0]" is no unit.</summary>
    public bool HasOtherUnit => UnitText is { } text && Unit is null && !text.All(char.IsDigit);

    public bool IsTime => TimeName().IsMatch(Bare);

    /// <summary>The unit that a column of times names: "time (ms)", "t_ms", "seconds".</summary>
    public TimeUnit? TimeUnit =>
        TimeUnit.Parse(UnitText) ?? TimeUnit.Parse(TimeName().Match(Bare).Groups["unit"].Value);

    /// <summary>
    /// How many of it make a second, if it is the part of a ROS or POSIX stamp under the whole seconds.
    /// </summary>
    public decimal? PartsOfSecond =>
        Bare switch
        {
            "nanosec" or "nsec" or "nsecs" or "nanosecs" or "tvnsec" => 1e9m,
            "usec" or "usecs" or "microsec" or "tvusec" => 1e6m,
            _ => null,
        };

    public bool IsDate => Bare is "date" or "day";

    /// <summary>Whether it may number the recordings of a file that holds several.</summary>
    public bool IsRecording => Recordings.Contains(Bare);

    /// <summary>Whether it may be a height, from a level that need not be the waveguides'.</summary>
    public bool IsAltitude => Bare is "altitude" or "alt" or "elevation" or "elev" or "up" or "h" or "hgt";

    private static string[] Recordings { get; } =
        Numbered(
            "recording",
            "scene",
            "run",
            "trial",
            "episode",
            "take",
            "experiment",
            "dataset",
            "video",
            "clip",
            "file"
        );

    private static string[] Times =>
        [
            "time",
            "timestamp",
            "t",
            "ts",
            "times",
            "timems",
            "timesec",
            "timestamps",
            "timestampms",
            "timestampns",
            "seconds",
            "datetime",
        ];

    /// <summary>Its letters and digits, without the messages that ROS has a position or a stamp within.</summary>
    private string Bare => string.Concat(RosPath().Replace(Stem, "").Where(char.IsLetterOrDigit));

    /// <summary>A field of a row of units, without its quotes and brackets.</summary>
    public static string UnitIn(string field) =>
        field.Trim(' ', '\t', '"', '\'', '(', ')', '[', ']').ToLowerInvariant();

    /// <summary>Whether it is a unit of positions, be it one that cannot be converted.</summary>
    public static bool IsLength(string unit) =>
        LengthUnits.Parse(unit) is not null
        || unit is "km" or "ft" or "feet" or "in" or "px" or "pixel" or "pixels" or "deg";

    public static ColumnName Parse(string field)
    {
        string text = field.Trim().Trim('"', '\'', '\uFEFF', '\u200B').Trim();
        string lower = text.ToLowerInvariant();
        Match unit = UnitSuffix().Match(lower);
        return unit.Success ? new(text, lower[..unit.Index], unit.Groups["unit"].Value) : new(text, lower, null);
    }

    /// <summary>How well it stands for a column, lower being better; null if it does not.</summary>
    public int? Rank(string column)
    {
        if (Stem == column)
        {
            return UnitText is null || Unit == LengthUnit.M ? Standard : OtherUnit;
        }

        string[] synonyms = Synonyms.GetValueOrDefault(column, []);
        int place = Array.IndexOf(synonyms, Bare);
        place = place < 0 && column == "drop" && IsTime ? synonyms.Length + (IsDate ? 1 : 0) : place;
        return place < 0 ? null : FirstSynonym + place;
    }

    private static string[] Numbered(params string[] nouns) =>
        [
            .. from noun in nouns
            from suffix in (string[])["", "id", "no", "num", "number", "idx", "index"]
            select noun + suffix,
        ];

    private static string[] Coordinate(string axis) =>
        [
            axis,
            .. from word in (string[])
                [
                    "est",
                    "pos",
                    "position",
                    "translation",
                    "point",
                    "loc",
                    "location",
                    "coord",
                    "coordinate",
                    "center",
                    "centre",
                    "true",
                    "gt",
                    "world",
                    "p",
                ]
            from name in (string[])[axis + word, word + axis]
            select name,
        ];

    [GeneratedRegex(@"\s*([(\[]\s*(in\s+)?(?<unit>\w+)\s*[)\]]|(^|[-_/ ])(?<unit>m|cm|mm|km|ft|pixels?))$")]
    private static partial Regex UnitSuffix();

    [GeneratedRegex(
        """
            ^(?: (?:unix|epoch|utc|local|system|elapsed|relative|rel|sim|log)?
                 (?:datetime|timestamps?|time|stamp|epoch|ts|t)
                 (?<unit>s|secs?|seconds|ms|millis|milliseconds|us|ns)?(?:utc)?
               | (?:tv)?(?<unit>secs?|seconds|ms|millis|milliseconds) | date | utc | clock )$
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex TimeName();

    [GeneratedRegex(
        """
            ^.*[./_](?=(position|translation|point)[./_][xyz]$)
            | ^(.*[./_])?stamp[./_](?=\w*secs?$)
            | ^.*header[./_](?=stamp$)
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex RosPath();
}
