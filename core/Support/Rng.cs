namespace PassML.Core;

/// <summary>
/// SplitMix64, started from a key and an index. Each drop has a generator of its own, so any thread, shard or
/// resumed run draws the same drop without drawing those before it.
/// </summary>
internal struct Rng(ulong key, long index)
{
    private const ulong Golden = 0x9E3779B97F4A7C15;
    private ulong _state = Key(key, index);

    /// <summary>A key for an independent stream.</summary>
    public static ulong Key(ulong parent, long branch) => Mix(Mix(parent + Golden) + (ulong)branch * Golden);

    public static ulong Key(long seed, DropPurpose purpose) => Key((ulong)seed, (long)purpose);

    public static ulong Key(ulong parent, RandomStream stream) => Key(parent, (long)stream);

    public static ulong Key(long seed, DropPurpose purpose, RandomStream stream) => Key(Key(seed, purpose), stream);

    public ulong Bits() => Mix(_state += Golden);

    /// <summary>Uniform on [0, 1).</summary>
    public double Uniform() => (long)(Bits() >> 11) * (1.0 / (1L << 53));

    public double Uniform(double low, double high) => low + (high - low) * Uniform();

    public double LogUniform(double low, double high) => low * Math.Pow(high / low, Uniform());

    public int Below(int count) => (int)(Uniform() * count);

    public bool Chance(double probability) => Uniform() < probability;

    /// <summary>Two independent standard normals, by Marsaglia's polar method.</summary>
    public (double, double) NormalPair()
    {
        while (true)
        {
            double u = Uniform(-1, 1);
            double v = Uniform(-1, 1);
            double s = u * u + v * v;
            if (s is > 0 and < 1)
            {
                double scale = Math.Sqrt(-2 * Math.Log(s) / s);
                return (u * scale, v * scale);
            }
        }
    }

    public double Normal() => NormalPair().Item1;

    public void Shuffle<T>(Span<T> items)
    {
        for (int i = items.Length - 1; i > 0; i--)
        {
            int j = Below(i + 1);
            (items[i], items[j]) = (items[j], items[i]);
        }
    }

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
