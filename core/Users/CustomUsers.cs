namespace PassML.Core;

/// <summary>
/// A distribution of your own. Give it its settings as properties: stored sweep points are told apart by them.
/// </summary>
public abstract record CustomUsers : UserDistribution
{
    /// <summary>Places the users of one drop. It is called from several threads at once.</summary>
    /// <param name="area">The floor.</param>
    /// <param name="random">This drop's own generator. Use no other, so that one seed gives one result.</param>
    /// <param name="users">
    /// To be filled. Where the scenario's users vary, some may be <see cref="Position.Absent"/>.
    /// </param>
    protected abstract void Place(Area area, Random random, Span<Position> users);

    internal sealed override void Draw(OpenFloor floor, ref Rng rng, Span<Position> users)
    {
        users.Clear();
        Place(floor.Area, new DropRandom(rng), users);
        rng = new(rng.Bits(), 0); // a further draw must differ
    }

    /// <summary>
    /// Random's own seed has 31 bits, too few to keep millions of drops apart. Its other methods build on these.
    /// </summary>
    private sealed class DropRandom(Rng rng) : Random(0)
    {
        private Rng _rng = rng;

        public override int Next() => _rng.Below(int.MaxValue);

        public override int Next(int minValue, int maxValue) => (int)NextInt64(minValue, maxValue);

        public override void NextBytes(byte[] buffer) => NextBytes(buffer.AsSpan());

        public override void NextBytes(Span<byte> buffer)
        {
            foreach (ref byte value in buffer)
            {
                value = (byte)_rng.Bits();
            }
        }

        protected override double Sample() => _rng.Uniform();
    }
}
