using System.Globalization;

namespace PassML.Core;

/// <summary>A trace's tracks in time, with what messages say of them.</summary>
/// <param name="Trace">The tracks.</param>
/// <param name="Format">What the stamps were read as: "milliseconds".</param>
/// <param name="Columns">How the table was read.</param>
internal sealed record TraceClock(TimedTrace Trace, string Format, ColumnList Columns)
{
    /// <summary>What resampling at this step does, and how to have something else.</summary>
    public string Describe(double step, TableRequest request)
    {
        (double Start, double Length)[] gaps = [.. Trace.LongGaps().OrderByDescending(gap => gap.Length)];
        string absences = string.Create(
            CultureInfo.InvariantCulture,
            $"; people are absent in {Names.Counted(gaps.Length, "long gap")}, the longest of "
                + $"{gaps.FirstOrDefault().Length:0.###} s from {gaps.FirstOrDefault().Start:0.###} s on"
        );
        string resampled = string.Create(
            CultureInfo.InvariantCulture,
            $"the stamps are read as {Format}, about {Trace.Interval:0.######} s apart "
                + $"for each person, and resampled to steps of {step:0.######} s"
        );
        string otherwise = Trace.HasOwnClocks
            ? $"{request.Option("columns", Columns.With("drop", "time (s)"))} states a unit"
            : $"{request.Option("columns", Columns.With("drop", "frame"))} takes each stamp as one step";
        return $"{resampled}{(gaps is [] ? "" : absences)}; {otherwise}";
    }
}
