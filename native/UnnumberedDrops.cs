namespace PassML.Native;

/// <summary>
/// What is random about a channel is drawn by the drop's number. A caller who gives a few drops at a time, and does
/// not number them, would meet the same few draws in every call.
/// </summary>
internal static class UnnumberedDrops
{
    /// <summary>With this many drops in a call, a mean over many calls is close enough to the true one.</summary>
    private const int ManyDrops = 100;

    private const string Cure =
        "give all the drops in one call, or number them with first (First in MATLAB, first_drop in C)";

    /// <summary>The seed and the users of this thread's last call with a few drops.</summary>
    [ThreadStatic]
    private static (long Seed, ulong Users)? _last;

    /// <summary>A lone drop gets draws of its own. Where that cannot be, the caller is told.</summary>
    /// <param name="scenario">A scenario with random draws.</param>
    /// <param name="chunk">Some of the call's drops.</param>
    /// <param name="drops">How many the call has in all.</param>
    /// <param name="run">The call.</param>
    public static void ChooseDraws(Scenario scenario, UserBatch chunk, long drops, CallOptions run)
    {
        if (drops == 1)
        {
            chunk.Origin = DropSource.OriginOfLoneDrop(scenario, chunk, run.Seed, run.Purpose);
            if (DropSource.HasFixedUsers(scenario))
            {
                Notices.Raise($"these users are the same in every drop, so each call repeats one random draw; {Cure}");
            }
        }
        else if (drops < ManyDrops && chunk.Origin.First == 0)
        {
            ulong users = chunk.Checksum();
            if (_last?.Seed == run.Seed && _last?.Users != users)
            {
                Notices.Raise($"these drops get the same random draws as those of the call before; {Cure}");
            }

            _last = (run.Seed, users);
        }
    }
}
