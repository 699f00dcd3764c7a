using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>What was found in a recording so far, and how forecasts of it are therefore scored.</summary>
/// <param name="users">Each user's faults.</param>
internal sealed class FaultFindings(ReceiverFaults[] users)
{
    private const int MostListed = 12;

    private readonly HashSet<(long Row, int User)> _outliers = [];
    private readonly List<(long First, long Last, int User)> _steps = []; // the rows that showed each

    private readonly List<(long First, long Last, int User)> _beforeFindings = [];

    public ReceiverFaults[] Users => users;

    /// <summary>The users who are of about one strength, the strongest group first.</summary>
    public required int[][] Groups { get; set; }

    /// <summary>Takes in the rows in which a user's new fault may have been, but was not yet allowed for.</summary>
    public void AddFinding(long first, long last, int user) => _beforeFindings.Add((first, last, user));

    public void Add(LevelEvent level, long row, int rowsSinceChange, int user)
    {
        if (level == LevelEvent.Loud)
        {
            _outliers.Add((row, user));
        }
        else if (level == LevelEvent.Step)
        {
            _outliers.RemoveWhere(outlier => outlier.User == user && outlier.Row >= row - rowsSinceChange);
            _steps.Add((row - rowsSinceChange, row, user));
        }
    }

    /// <summary>
    /// Whether a user's row is neither an outlier, nor so soon after a step or a new fault that no forecast could know
    /// of it.
    /// </summary>
    public bool IsScored(long row, int user, int ahead) =>
        !_outliers.Contains((row, user))
        && !_steps
            .Concat(_beforeFindings)
            .Any(step => step.User == user && row >= step.First && row < step.Last + ahead);

    /// <summary>The power of a user's part of a row, without its junk.</summary>
    public double PowerOf(int user, Complex[] part) => BeamformerBatch.PowerOf(users[user].WithoutJunk(part));

    /// <summary>Each finding by its name in JSON, and as people are told it.</summary>
    public IEnumerable<(string Key, string Text)> Describe()
    {
        string Whose(IEnumerable<int> some) =>
            some.Distinct().ToArray() is var own && own.Length == users.Length
                ? ""
                : $" of {(own.Length == 1 ? "user" : "users")} {Listed(own.Select(k => (long)k))}";
        int[] With(Predicate<ReceiverFaults> fault) =>
            [.. Enumerable.Range(0, users.Length).Where(k => fault(users[k]))];

        long[] leftOut = [.. users.SelectMany(user => user.LeftOut).Distinct().Select(s => (long)s)];
        if (With(user => user.LeftOut is not []) is [_, ..] junk)
        {
            string which = junk.All(k => users[k].LeftOut.Length == leftOut.Length)
                ? Listed(leftOut)
                : "each user has its own";
            yield return ("subcarriers", $"null or junk subcarriers{Whose(junk)}, which are left out ({which})");
        }

        if (With(user => user.Timing is not null) is [_, ..] timing)
        {
            yield return ("timing", $"a timing offset in each row{Whose(timing)}");
        }

        if (With(user => user.HasGainJumps) is [_, ..] gain)
        {
            yield return ("gain", $"gain jumps{Whose(gain)}");
        }

        if (With(user => user.PhaseSteps > 1) is [_, ..] turned)
        {
            string size = users.Any(user => user.PhaseSteps == 4) ? "quarter" : "half";
            yield return ("turns", $"{size} turns of phase between the antennas{Whose(turned)}");
        }

        if (_steps is not [])
        {
            string rows = Listed(_steps.Select(step => step.First));
            yield return (
                "steps",
                $"a step in the level{Whose(_steps.Select(step => step.User))} at row {rows}, from the gain or from "
                    + "blockage, after which forecasters start anew and about ten rows are not scored"
            );
        }

        if (_outliers.Count > 0)
        {
            string rows = Listed(_outliers.Select(outlier => outlier.Row));
            yield return ("outliers", $"an outlier{Whose(_outliers.Select(outlier => outlier.User))} at row {rows}");
        }

        long[] late =
        [
            .. _beforeFindings
                .Where(rows => rows.First > UserCleaner.RowsKept)
                .SelectMany(rows => Enumerable.Sequence(rows.First, rows.Last, 1)),
        ];
        if (late is not [])
        {
            yield return ("late", $"a fault that came or went late, so rows {Listed(late)} are not scored");
        }

        if (Groups.Length > 1)
        {
            int[] weak = [.. Groups.Skip(1).SelectMany(group => group)];
            yield return ("weakUsers", $"far weaker rows{Whose(weak)}, which get a filter of their own");
        }
    }

    /// <summary>Says what was found, through <see cref="Notices"/>.</summary>
    /// <param name="subject">The recording's name.</param>
    /// <param name="option">What turns the cleaning off.</param>
    public void Announce(string subject, string option)
    {
        if (Describe().Select(finding => finding.Text).ToArray() is [_, ..] found)
        {
            Notices.Raise(
                $"{subject}: found and allowed for: {string.Join("; ", found)}. {option} takes the rows as they are"
            );
        }
    }

    /// <summary>"0 to 5, 32, 59 to 63".</summary>
    private static string Listed(IEnumerable<long> numbers)
    {
        string[] runs =
        [
            .. numbers
                .Distinct()
                .Order()
                .Index()
                .GroupBy(number => number.Item - number.Index, number => number.Item)
                .Select(run => run.Count() > 2 ? $"{run.First()} to {run.Last()}" : string.Join(", ", run)),
        ];
        return string.Join(", ", runs.Take(MostListed)) + (runs.Length > MostListed ? " and more" : "");
    }
}
