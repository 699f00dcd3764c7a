using Microsoft.ML.OnnxRuntime;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference.ShortTerm.Recordings.Own;

/// <summary>
/// What the tensors of an ONNX forecaster mean. One input has the newest row [users, entries, 2], or a window of rows.
/// With the input 'ahead' it forecasts those times, and otherwise the next rows. An input X with an output next_X is
/// memory.
/// </summary>
internal sealed class ForecasterSignature
{
    public const string Row = "row";
    public const string Ahead = "ahead";
    public const string Forecast = "forecast";
    public const string Variance = "variance";
    public const string Next = "next_";

    // Inputs that a graph may have, to be told what our own predictors know of pilots. Each is [1].
    public const string PilotNoise = "pilot_noise";
    public const string Waveguides = "waveguides";

    public const string UsersAxis = "users";
    public const string EntriesAxis = "entries";
    public const string InstantsAxis = "instants";

    /// <summary>
    /// The axis of a recurrent network's batch, where each entry of each user is a series of its own.
    /// </summary>
    public const string SeriesAxis = $"{UsersAxis}*{EntriesAxis}";

    private readonly string _file;
    private readonly RowShape _shape;

    /// <exception cref="InputException">The graph is not a forecaster, or is for rows of another shape.</exception>
    public ForecasterSignature(InferenceSession session, string file, RowShape shape)
    {
        (_file, _shape) = (file, shape);
        (var inputs, var outputs) = (session.InputMetadata, session.OutputMetadata);
        foreach ((string name, NodeMetadata tensor) in inputs.Concat(outputs))
        {
            Require(
                tensor.IsTensor && tensor.ElementType == typeof(float),
                $"its '{name}' must be a tensor of float32"
            );
        }

        Require(outputs.ContainsKey(Forecast), $"a forecaster needs the output '{Forecast}'");
        Require(
            !outputs[Forecast].SymbolicDimensions.SkipWhile(axis => axis != UsersAxis).Contains(InstantsAxis),
            $"its '{Forecast}' is {Text(outputs[Forecast])}, "
                + $"and must be [{InstantsAxis}, {UsersAxis}, {EntriesAxis}, 2]"
        );

        string[] others =
        [
            .. inputs.Keys.Except([Ahead, PilotNoise, Waveguides]).Where(name => !outputs.ContainsKey(Next + name)),
        ];
        Require(others is not [], $"a forecaster needs an input for the rows, such as '{Row}'");
        RowsName = others.Contains(Row) ? Row : others[0];
        string? stray = Array.Find(others, name => name != RowsName);
        Require(stray is null, $"its input '{stray}' is taken as memory, so it needs the output '{Next}{stray}'");

        RowsAxes = AxesOfRows(inputs[RowsName], outputs[Forecast]);
        InstantsAtOnce = inputs.TryGetValue(Ahead, out NodeMetadata? ahead) ? ahead.Dimensions.FirstOrDefault(1) : null;
        Require(ahead is null || ahead.Dimensions.Length == 1, $"its '{Ahead}' must be [{InstantsAxis}]");
        Constants = new Dictionary<string, float[]>
        {
            [PilotNoise] = [(float)shape.Noise],
            [Waveguides] = [shape.Antennas],
        }
            .Where(constant => inputs.ContainsKey(constant.Key))
            .ToDictionary();
        Memory = inputs
            .Keys.Except([Ahead, RowsName, .. Constants.Keys])
            .ToDictionary(name => name, name => AxesOfMemory(name, inputs[name]));
    }

    public string RowsName { get; }

    /// <summary>[users, entries, 2], perhaps after a window's axis, and that perhaps after a batch's.</summary>
    public long[] RowsAxes { get; }

    /// <summary>How many rows it reads, the oldest first.</summary>
    public int Window => RowsAxes.Length > 3 ? (int)RowsAxes[^4] : 1;

    /// <summary>The length of 'ahead'; below 1 if it may be any, and null if there is no such input.</summary>
    public int? InstantsAtOnce { get; }

    public Dictionary<string, float[]> Constants { get; }

    /// <summary>The axes of each input that is memory.</summary>
    public Dictionary<string, long[]> Memory { get; }

    public static string Text(IEnumerable<long> axes) => $"[{string.Join(", ", axes)}]";

    private static string Text(NodeMetadata tensor)
    {
        IEnumerable<string> axes = tensor.Dimensions.Zip(tensor.SymbolicDimensions, (length, name) =>
            length > 0 ? $"{length}" : name
        );
        return $"[{string.Join(", ", axes)}]";
    }

    private long[] AxesOfRows(NodeMetadata input, NodeMetadata forecast)
    {
        long[] row = [_shape.Users, _shape.PerUser, 2];
        bool isOpen = input.Dimensions is [.., <= 0, _, _, _];

        // An open axis that the forecast has too is a batch's, and not a window's.
        string symbol = isOpen ? input.SymbolicDimensions[^4] : "";
        bool isBatch =
            symbol != ""
            && (
                symbol.Contains("batch", StringComparison.OrdinalIgnoreCase)
                || forecast.SymbolicDimensions.Contains(symbol)
            );
        long window =
            input.Dimensions is [.., > 0 and var rows, _, _, _] ? rows
            : isBatch ? 1
            : PilotHistory.MostRounds;
        long[] axes = input.Dimensions.Length switch
        {
            4 => [window, .. row],
            5 => [1, window, .. row],
            _ => row,
        };
        Require(
            axes.Length == input.Dimensions.Length
                && input.Dimensions.Zip(axes).All(axis => axis.First <= 0 || axis.First == axis.Second),
            $"its '{RowsName}' is {Text(input)}, but a row here is [{UsersAxis}, {EntriesAxis}, 2] = {Text(row)}, "
                + "and a window has its rows on one more axis before those"
        );
        if (isOpen && !isBatch)
        {
            Notices.Raise($"{_file}: its '{RowsName}' takes any number of rows, and is given the last {window}");
        }

        return axes;
    }

    private long[] AxesOfMemory(string name, NodeMetadata memory)
    {
        long LengthOf(string axis) =>
            axis.Replace(" ", "") switch
            {
                UsersAxis => _shape.Users,
                EntriesAxis => _shape.PerUser,
                SeriesAxis or $"{EntriesAxis}*{UsersAxis}" => _shape.Length,
                _ => throw new InputException(
                    $"each axis of its memory '{name}' must have a length, "
                        + $"or be named {UsersAxis}, {EntriesAxis} or {SeriesAxis}",
                    _file
                ),
            };
        return
        [
            .. memory.Dimensions.Zip(memory.SymbolicDimensions, (length, axis) => length > 0 ? length : LengthOf(axis)),
        ];
    }

    private void Require(bool holds, string cause)
    {
        if (!holds)
        {
            throw new InputException(cause, _file);
        }
    }
}
