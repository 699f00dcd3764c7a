using System.Numerics;

namespace PassML.Inference.ShortTerm.Standalone;

/// <summary>How to run a network.</summary>
/// <param name="Size">The one batch size to give it, or null for any.</param>
/// <param name="Remark">What its owner should know of that.</param>
internal sealed record Batching(int? Size, string? Remark);

/// <summary>
/// Finds the batches in which another program's network gives each drop its own answer. An exporter that traces a
/// network bakes in the example's batch size, even where the file calls that axis dynamic.
/// </summary>
/// <param name="problem">Its sizes and its link.</param>
/// <param name="model">The network.</param>
/// <param name="run">Runs one batch: given all channels and beamformers, and which drops are in it.</param>
internal sealed class BatchProbe(Problem problem, StandaloneModel model, Action<Complex[], Complex[], int[]> run)
{
    /// <summary>Of the beamformers' norm. Single precision sums in another order in a batch of another size.</summary>
    private const double Tolerance = 1e-3;

    /// <summary>The batch sizes that people trace with.</summary>
    private static readonly int[] Sizes =
    [
        .. Enumerable.Range(1, 64),
        96,
        100,
        128,
        200,
        250,
        256,
        500,
        512,
        1000,
        1024,
    ];

    private InputException? _firstFault;

    public Batching Find()
    {
        int[] sizes = model.Batch is { } stated ? [stated] : Sizes;
        int smallest = Array.Find(sizes, size => Answer(0, size) is not null);
        if (smallest == 0)
        {
            throw _firstFault!;
        }

        Complex[] alone = Answer(0, smallest)!;
        if (!AreClose(alone, Answer(0, smallest)))
        {
            return new(
                smallest,
                "its answer differs from run to run, as with dropout left on; export it in evaluation mode"
            );
        }

        // The same drops but the first, one place earlier and with another companion.
        if (smallest > 1 && !AreClose(alone[problem.Entries..], Answer(1, smallest)))
        {
            return new(
                smallest,
                $"a drop's answer depends on the others in its batch of {smallest}, "
                    + $"and so do these rates; export it for a batch of 1"
            );
        }

        if (model.Batch is not null)
        {
            return new(smallest, Remark: null);
        }

        // A large batch must give its first and its last drops what they get in a small one.
        int large = Math.Max(2 * smallest + 1, Tile.Drops(problem.Users, problem.Waveguides));
        Complex[]? together = Answer(0, large);
        bool agrees =
            AreClose(alone, together) && AreClose(together![^alone.Length..], Answer(large - smallest, smallest));
        string fault = together is null ? "it fails on larger batches" : "a drop's answer depends on its batch";
        return agrees
            ? new(Size: null, Remark: null)
            : new(smallest, $"{fault}, so it is run on {Names.Counted(smallest, "drop")} at a time");
    }

    /// <summary>Whether the second begins with the first.</summary>
    private static bool AreClose(Complex[] expected, Complex[]? found)
    {
        double apart = found is null
            ? double.MaxValue
            : BeamformerBatch.PowerOf([.. expected.Zip(found, (a, b) => a - b)]);
        return !(apart > Tolerance * Tolerance * BeamformerBatch.PowerOf(expected));
    }

    /// <summary>The beamformers of a batch of made-up drops at an ordinary SNR, or null if it cannot be run.</summary>
    private Complex[]? Answer(int first, int count)
    {
        const double UsualAmplitude = 10;
        Complex[] channels = new Complex[count * problem.Entries];
        for (int drop = 0; drop < count; drop++)
        {
            Rng rng = new(0, first + drop);
            foreach (ref Complex entry in channels.AsSpan(drop * problem.Entries, problem.Entries))
            {
                (double re, double im) = rng.NormalPair();
                entry = new Complex(re, im) * UsualAmplitude / problem.Link.Gain;
            }
        }

        try
        {
            Complex[] beams = new Complex[channels.Length];
            run(channels, beams, [.. Enumerable.Range(0, count)]);
            return beams;
        }
        catch (InputException fault)
        {
            _firstFault ??= fault;
            return null;
        }
    }
}
