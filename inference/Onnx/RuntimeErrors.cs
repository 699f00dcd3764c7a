using System.Text.RegularExpressions;
using Microsoft.ML.OnnxRuntime;

namespace PassML.Inference.Onnx;

/// <summary>ONNX Runtime's errors, without its source files and C++ signatures.</summary>
internal static partial class RuntimeErrors
{
    public static string Explain(OnnxRuntimeException error)
    {
        string text = error.Message.ReplaceLineEndings(" ");
        bool Mentions(params string[] words) =>
            words.Any(word => text.Contains(word, StringComparison.OrdinalIgnoreCase));

        if (FailedNode().Match(text) is { Success: true } node)
        {
            return $"its {node.Groups["operator"]} node "
                + $"{InputException.Quote(node.Groups["name"].Value)} does not fit those sizes. "
                + "It was probably traced with other numbers of users or waveguides; export it again with these";
        }

        return Mentions("IR version", "opset")
                ? $"its format is newer than this ONNX Runtime's; export it with opset_version={OnnxFile.Opset}"
            : Mentions("external data", "external_data", "file_size")
                ? "its weights are in another file, which must lie beside it"
            : MissingOperator().Match(text) is { Success: true } missing
                ? $"ONNX Runtime has no operator {InputException.Quote(missing.Groups["operator"].Value)} "
                    + $"for these types; export it in single precision, with standard operators"
            : Internals().Replace(text, "").Trim();
    }

    /// <summary>The shape that an RNN, GRU or LSTM node wanted of its first state, if that is what failed.</summary>
    public static long[]? ShapeOfState(OnnxRuntimeException error) =>
        WrongState().Match(error.Message) is { Success: true } state
            ? [.. state.Groups["axes"].Value.Split(',').Select(long.Parse)]
            : null;

    [GeneratedRegex(@"initial_[hc] must have shape \{(?<axes>\d+(,\d+)*)\}")]
    private static partial Regex WrongState();

    [GeneratedRegex(@"while running (?<operator>\w+) node\. Name:'(?<name>[^']*)'")]
    private static partial Regex FailedNode();

    [GeneratedRegex(@"(implementation|No Op registered) for (?<operator>\w+)|(?<operator>[\w.:]+)\(-?\d+\) is not a")]
    private static partial Regex MissingOperator();

    [GeneratedRegex(@"\[ErrorCode:\w+\]|\S+\.(cc|h|cpp):\d+.*?(was false\.|\)(?= [A-Z]))")]
    private static partial Regex Internals();
}
