using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PassML.Inference;

/// <summary>
/// One thread's estimate of a layout's objective over samples of some <see cref="Whereabouts"/>, with every effect of
/// the scenario.
/// </summary>
internal sealed unsafe class ExpectedRate
{
    private readonly Scenario _room;
    private readonly ChannelKernel _channel;
    private readonly RateKernel _rate;
    private readonly DropBlocks _drops;
    private readonly UserBatch _samples;
    private readonly Buffer<ComplexLane> _h;
    private readonly Buffer<ComplexLane> _upstream;
    private readonly Buffer<Lane> _slopes;

    /// <param name="room">The scenario, for as many users as are present.</param>
    /// <param name="blocks">Samples, in blocks of eight.</param>
    public ExpectedRate(Scenario room, int blocks)
    {
        (int users, int waveguides) = (room.Users.Count, room.Waveguides.Count);
        _room = room;
        _channel = new(room, room.Link.Gain);
        _rate = RateKernel.For(new(users, waveguides, room.Link));
        _drops = new(_channel, blocks);
        _samples = new(blocks * Simd.Width, users);
        _h = new(users * waveguides);
        _upstream = new(users * waveguides);
        _slopes = new(waveguides * room.Waveguides.Antennas);
    }

    public int Blocks => _drops.Count;

    /// <summary>Draws new samples, in pairs on opposite sides of each centre.</summary>
    [MethodImpl(Simd.Hot)]
    public void Sample(ReadOnlySpan<Whereabouts> users, ref Rng rng)
    {
        for (int drop = 0; drop < _samples.Drops; drop += 2)
        {
            for (int k = 0; k < users.Length; k++)
            {
                (double x, double y) = rng.NormalPair();
                _samples[drop][k] = users[k].At(_room.Area, x, y);
                _samples[drop + 1][k] = users[k].At(_room.Area, -x, -y);
                _samples.Heights[drop * users.Length + k] = users[k].Height;
                _samples.Heights[(drop + 1) * users.Length + k] = users[k].Height;
            }
        }

        _samples.Origin = new(rng.Bits(), 0);
        _drops.Load(_samples, 0);
    }

    /// <summary>The mean over all the samples.</summary>
    public double Mean(ReadOnlySpan<double> layout) => Total(layout, 0, Blocks) / Blocks;

    /// <summary>
    /// The sum of the means of the blocks from <paramref name="first"/> to before <paramref name="end"/>.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Total(ReadOnlySpan<double> layout, int first, int end)
    {
        Lane total = Lane.Zero;
        for (int block = first; block < end; block++)
        {
            _channel.Channel(_drops[block], layout, _h);
            total += _rate.Value(_h);
        }

        return Vector512.Sum(total) / Simd.Width;
    }

    /// <summary>
    /// The mean, and its slope for each antenna with the phase of each entry of H held fixed. That is the slope of the
    /// rate averaged over random phases, which is smooth.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Slopes(ReadOnlySpan<double> layout, Span<double> slopes)
    {
        int antennas = _channel.Antennas;
        Lane total = Lane.Zero;
        _slopes.Span.Clear();
        for (int block = 0; block < Blocks; block++)
        {
            _channel.Channel(_drops[block], layout, _h);
            total += _rate.Value(_h);
            _rate.Gradient(_h, _upstream);
            for (int n = 0; n < _channel.Waveguides; n++)
            {
                ReadOnlySpan<double> row = layout.Slice(n * antennas, antennas);
                _channel.Backward(_drops[block], n, row, _upstream, _slopes.Pointer + n * antennas, _h);
            }
        }

        for (int i = 0; i < slopes.Length; i++)
        {
            slopes[i] = Vector512.Sum(_slopes.Pointer[i]) / _samples.Drops;
        }

        return Vector512.Sum(total) / _samples.Drops;
    }
}
