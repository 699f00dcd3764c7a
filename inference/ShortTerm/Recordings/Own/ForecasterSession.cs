using System.Numerics;
using Microsoft.ML.OnnxRuntime;
using PassML.Inference.Onnx;
using static PassML.Inference.ShortTerm.Recordings.Own.ForecasterSignature;

namespace PassML.Inference.ShortTerm.Recordings.Own;

/// <summary>Runs an ONNX forecaster, and checks the shapes of what it gives. It keeps nothing between runs.</summary>
internal sealed class ForecasterSession : IDisposable
{
    private readonly SessionPool _pool;
    private readonly InferenceSession _session;
    private readonly RunOptions _options = new();

    /// <summary>
    /// For each number of a graph's row [user, entry], its place in ours, [subcarrier, user, antenna].
    /// </summary>
    private readonly int[] _places;

    public ForecasterSession(SessionPool pool, RowShape shape)
    {
        (_pool, Shape) = (pool, shape);
        _session = pool.Rent();
        Signature = new(_session, pool.Name, shape);
        _places =
        [
            .. Enumerable.Range(0, shape.Length).Select(i => shape.IndexOf(i / shape.PerUser, i % shape.PerUser)),
        ];
    }

    public RowShape Shape { get; }

    public ForecasterSignature Signature { get; }

    /// <summary>
    /// The graph's inputs once it has one more row. The first row fills the window, and memory starts as zeros.
    /// </summary>
    public Dictionary<string, float[]> WithRow(Dictionary<string, float[]>? before, ReadOnlySpan<Complex> row)
    {
        float[] parts = new float[2 * row.Length];
        for (int i = 0; i < row.Length; i++)
        {
            (parts[2 * i], parts[2 * i + 1]) = ((float)row[_places[i]].Real, (float)row[_places[i]].Imaginary);
        }

        Dictionary<string, float[]> inputs = new(before ?? Signature.Constants);
        foreach ((string name, long[] axes) in before is null ? Signature.Memory : [])
        {
            inputs[name] = new float[CountOf(axes)];
        }

        inputs[Signature.RowsName] = before is null
            ? [.. Enumerable.Repeat(parts, Signature.Window).SelectMany(copy => copy)]
            : [.. before[Signature.RowsName].AsSpan(parts.Length), .. parts];
        return inputs;
    }

    /// <param name="inputs">The rows and the memory.</param>
    /// <param name="ahead">The times to forecast, or null for a graph that takes none.</param>
    /// <returns>Its forecasts, a row after another; and the inputs with the memory that it passes on.</returns>
    public (RowForecast Rows, Dictionary<string, float[]> After) Run(Dictionary<string, float[]> inputs, float[]? ahead)
    {
        Dictionary<string, Output> outputs = Infer(ahead is null ? inputs : new(inputs) { [Ahead] = ahead });
        Output means = outputs[Forecast];
        long rows = ahead?.Length ?? (means.Axes is [.., > 0 and var several, _, _, _] ? several : 1);
        long[] axes = [rows, Shape.Users, Shape.PerUser];
        RequireAxes(Forecast, means, [.. axes, 2], $"[{InstantsAxis}, {UsersAxis}, {EntriesAxis}, 2] = ");
        if (outputs.TryGetValue(Variance, out Output? errors))
        {
            RequireAxes(Variance, errors, axes, $"[{InstantsAxis}, {UsersAxis}, {EntriesAxis}] = ");
        }

        RowForecast forecast = new(new Complex[rows * Shape.Length], new double[rows * Shape.Length]);
        for (int i = 0; i < forecast.Values.Length; i++)
        {
            int place = i - i % Shape.Length + _places[i % Shape.Length];
            forecast.Values[place] = new(means.Values[2 * i], means.Values[2 * i + 1]);
            forecast.Variances[place] = errors?.Values[i] ?? 0;
        }

        Dictionary<string, float[]> after = new(inputs);
        foreach ((string name, long[] memoryAxes) in Signature.Memory)
        {
            RequireAxes(Next + name, outputs[Next + name], memoryAxes, $"as '{name}' is, ");
            after[name] = outputs[Next + name].Values;
        }

        return (forecast, after);
    }

    public void Dispose()
    {
        _options.Dispose();
        _pool.Return(_session);
    }

    private static long CountOf(long[] axes) => axes.Aggregate(1L, (count, length) => count * length);

    /// <summary>Axes of length 1 do not change the order of the numbers, so they may be anywhere or missing.</summary>
    private void RequireAxes(string name, Output output, long[] axes, string meaning)
    {
        if (!output.Axes.Where(length => length != 1).SequenceEqual(axes.Where(length => length != 1)))
        {
            throw new InputException(
                $"its '{name}' is {Text(output.Axes)}, and must be {meaning}{Text(axes)}",
                _pool.Name
            );
        }
    }

    private Dictionary<string, Output> Infer(Dictionary<string, float[]> inputs)
    {
        long[] AxesOf(string name) =>
            name == Signature.RowsName
                ? Signature.RowsAxes
                : Signature.Memory.GetValueOrDefault(name) ?? [inputs[name].Length];
        OrtValue[] values =
        [
            .. inputs.Select(input => OrtValue.CreateTensorValueFromMemory(input.Value, AxesOf(input.Key))),
        ];
        try
        {
            using IDisposableReadOnlyCollection<OrtValue> results = _session.Run(
                _options,
                inputs.Keys,
                values,
                _session.OutputNames
            );
            return _session
                .OutputNames.Zip(results)
                .ToDictionary(output => output.First, output => Output.Of(output.Second));
        }
        catch (OnnxRuntimeException error)
        {
            throw new InputException(Explain(error), _pool.Name);
        }
        finally
        {
            Array.ForEach(values, value => value.Dispose());
        }
    }

    private string Explain(OnnxRuntimeException error)
    {
        string failure = $"it cannot run on {Names.Counted(Shape.Users, "user")} of {Shape.PerUser} entries";
        if (RuntimeErrors.ShapeOfState(error) is not { } needed || Signature.Memory.Count == 0)
        {
            return $"{failure}: {RuntimeErrors.Explain(error)}";
        }

        IEnumerable<string> given = Signature.Memory.Select(memory => $"'{memory.Key}' is {Text(memory.Value)}");
        return $"{failure}: its memory {string.Join(" and ", given)}, and its recurrent layer needs {Text(needed)}; "
            + $"name an axis {SeriesAxis} if it runs over every entry of every user";
    }

    private sealed record Output(float[] Values, long[] Axes)
    {
        public static Output Of(OrtValue tensor) =>
            new(tensor.GetTensorDataAsSpan<float>().ToArray(), tensor.GetTensorTypeAndShape().Shape);
    }
}
