using System.Numerics;
using Microsoft.ML.OnnxRuntime;
using PassML.Inference.Onnx;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// An ONNX graph as a forecaster: row [users, entries, 2] and ahead [instants] → forecast [instants, users, entries, 2]
/// and perhaps variance [instants, users, entries]. Any other input X is memory: zeros, and then its output next_X.
/// </summary>
internal sealed class OnnxForecaster : IForecaster, IDisposable
{
    public const string Row = "row";
    public const string Ahead = "ahead";
    public const string Forecast = "forecast";
    public const string Variance = "variance";
    public const string Next = "next_";
    public const string UsersAxis = "users";
    public const string EntriesAxis = "entries";

    private readonly SessionPool _pool;
    private readonly InferenceSession _session;
    private readonly RowShape _shape;
    private readonly Dictionary<string, (float[] Values, long[] Shape)> _inputs = [];
    private readonly string[] _outputs;

    public OnnxForecaster(SessionPool pool, RowShape shape)
    {
        (_pool, _shape) = (pool, shape);
        _session = pool.Rent();
        _outputs = [.. _session.OutputNames];
        foreach ((string name, NodeMetadata input) in _session.InputMetadata.Concat(_session.OutputMetadata))
        {
            Require(input.IsTensor && input.ElementType == typeof(float), $"its '{name}' must be a tensor of float32");
        }

        Require(
            _session.InputMetadata.ContainsKey(Row) && _outputs.Contains(Forecast),
            $"a forecaster needs the input '{Row}' and the output '{Forecast}'"
        );
        Require(
            _session.InputMetadata.ContainsKey(Ahead),
            $"a forecaster needs the input '{Ahead}', which says how far to forecast"
        );
        foreach (
            (string name, NodeMetadata memory) in _session.InputMetadata.Where(input => input.Key is not (Row or Ahead))
        )
        {
            Require(
                _outputs.Contains(Next + name),
                $"its input '{name}' is taken as memory, so it needs the output '{Next}{name}'"
            );
            long[] axes =
            [
                .. memory.Dimensions.Select(
                    (length, axis) => length > 0 ? length : LengthOf(name, memory.SymbolicDimensions[axis])
                ),
            ];
            _inputs[name] = (new float[axes.Aggregate(1L, (a, b) => a * b)], axes);
        }
    }

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        float[] parts = new float[2 * row.Length];
        for (int i = 0; i < row.Length; i++)
        {
            (parts[2 * i], parts[2 * i + 1]) = ((float)row[PlaceOf(i)].Real, (float)row[PlaceOf(i)].Imaginary);
        }

        float[] times = ahead.IsEmpty ? [1] : Array.ConvertAll(ahead.ToArray(), time => (float)time);
        _inputs[Row] = (parts, [_shape.Users, _shape.PerUser, 2]);
        _inputs[Ahead] = (times, [times.Length]);
        Dictionary<string, float[]> results = Run();

        long[] axes = [times.Length, _shape.Users, _shape.PerUser];
        float[] means = Sized(results, Forecast, [.. axes, 2]);
        float[]? errors = results.ContainsKey(Variance) ? Sized(results, Variance, axes) : null;
        for (int i = 0; i < forecasts.Length; i++)
        {
            forecasts[PlaceOf(i)] = new(means[2 * i], means[2 * i + 1]);
            variances[PlaceOf(i)] = errors?[i] ?? 0;
        }

        foreach (string name in _inputs.Keys.Except([Row, Ahead]).ToArray())
        {
            _inputs[name] = (Sized(results, Next + name, _inputs[name].Shape), _inputs[name].Shape);
        }
    }

    public void Dispose() => _pool.Return(_session);

    /// <summary>[instant, user, entry] → [instant, subcarrier, user, antenna].</summary>
    private int PlaceOf(int i) =>
        i - i % _shape.Length + _shape.IndexOf(i / _shape.PerUser % _shape.Users, i % _shape.PerUser);

    private long LengthOf(string memory, string axis)
    {
        Require(
            axis is UsersAxis or EntriesAxis,
            $"each axis of its memory '{memory}' must have a length, or be named {UsersAxis} or {EntriesAxis}"
        );
        return axis == UsersAxis ? _shape.Users : _shape.PerUser;
    }

    private float[] Sized(Dictionary<string, float[]> results, string name, long[] axes)
    {
        float[] values = results[name];
        return values.Length == axes.Aggregate(1L, (a, b) => a * b)
            ? values
            : throw new InputException(
                $"its '{name}' has {values.Length} numbers, and must be [{string.Join(", ", axes)}]",
                _pool.Name
            );
    }

    private Dictionary<string, float[]> Run()
    {
        OrtValue[] values =
        [
            .. _inputs.Values.Select(input => OrtValue.CreateTensorValueFromMemory(input.Values, input.Shape)),
        ];
        try
        {
            using RunOptions options = new();
            using IDisposableReadOnlyCollection<OrtValue> results = _session.Run(
                options,
                [.. _inputs.Keys],
                values,
                _outputs
            );
            return _outputs
                .Zip(results)
                .ToDictionary(output => output.First, output => output.Second.GetTensorDataAsSpan<float>().ToArray());
        }
        catch (OnnxRuntimeException error)
        {
            throw new InputException(
                $"it cannot run on {_shape.Users} users of {_shape.PerUser} entries: {RuntimeErrors.Explain(error)}",
                _pool.Name
            );
        }
        finally
        {
            Array.ForEach(values, value => value.Dispose());
        }
    }

    private void Require(bool holds, string cause)
    {
        if (!holds)
        {
            throw new InputException(cause, _pool.Name);
        }
    }
}
