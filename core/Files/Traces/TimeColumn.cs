namespace PassML.Core;

/// <summary>The times of a table's drops, as its column gives them.</summary>
/// <param name="Values">Each drop's, rising within a recording.</param>
/// <param name="Unit">Their unit, or null if it must be guessed.</param>
/// <param name="Format">What they were read as, if not as plain numbers.</param>
/// <param name="StartsRecording">Whether a drop is the first of a further recording.</param>
internal sealed record TimeColumn(decimal[] Values, TimeUnit? Unit, string? Format, Func<int, bool> StartsRecording);
