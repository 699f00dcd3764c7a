using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Inference.Policies;

/// <summary>A room's walks for any seed. A trace is dealt out into its parts only once for each purpose.</summary>
internal sealed class EpisodeWalks(Scenario room)
{
    private readonly Dictionary<DropPurpose, WalkSource> _sources = [];

    public WalkSource For(long seed, DropPurpose purpose)
    {
        if (!_sources.TryGetValue(purpose, out WalkSource? source))
        {
            source = new(room, seed, purpose);
            _sources[purpose] = source;
        }

        return source.WithSeed(seed);
    }
}
