using Microsoft.ML;
using PassML.Inference.Onnx;

namespace PassML.Inference.MLNet;

/// <summary>
/// How a network is kept in ML.NET's model file. ML.NET saves a custom mapping by name only, but a lookup table
/// whole. So a saved chain gives each row a key, looks up the ONNX file by it, runs the network and drops both
/// columns. <see cref="ModelArchive"/> takes the file back out.
/// </summary>
internal static class SavedChain
{
    public const string InMessages = "the pipeline's model";

    /// <param name="context">ML.NET's context.</param>
    /// <param name="column">The column that the network's mapping reads its file from.</param>
    /// <param name="files">The ONNX file, and any that belong with it.</param>
    /// <param name="key">Adds the column with "Key" after that name, holding 0.</param>
    /// <param name="network">Runs the network.</param>
    public static IEstimator<ITransformer> Of(
        MLContext context,
        string column,
        byte[][] files,
        IEstimator<ITransformer> key,
        IEstimator<ITransformer> network
    )
    {
        KeyValuePair<int, string>[] lookup =
        [
            .. files.Select((file, i) => KeyValuePair.Create(i, Convert.ToBase64String(file))),
        ];
        return key.Append(context.Transforms.Conversion.MapValue(column, lookup, $"{column}Key"))
            .Append(network)
            .Append(context.Transforms.DropColumns(column, $"{column}Key"));
    }

    public static ITransformer Load(MLContext context, string path)
    {
        using Stream file = InputFile.Open(path, Limits.ModelBytes);
        try
        {
            context.ComponentCatalog.RegisterAssembly(typeof(SavedChain).Assembly);
            return context.Model.Load(file, out _);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new InputException(
                $"is not an ML.NET model, or is truncated or corrupt: {error.GetBaseException().Message}",
                path
            );
        }
    }

    public static byte[] Decode(ReadOnlyMemory<char> file) => Convert.FromBase64String(file.ToString());
}

/// <summary>The input of a mapping that reads nothing.</summary>
internal sealed class NoColumns;
