using System.Diagnostics;

namespace PassML.Inference.MLNet;

internal static class OnnxConversion
{
    /// <summary>
    /// ML.NET's ConvertToOnnx leaves out a step that it does not know, and writes the rest with no error. It offers a
    /// step no way to object, so each of ours looks whether the converter is its caller.
    /// </summary>
    /// <exception cref="NotSupportedException">It is.</exception>
    public static void Refuse()
    {
        IEnumerable<string?> callers = new StackTrace()
            .GetFrames()
            .Select(frame => DiagnosticMethodInfo.Create(frame)?.DeclaringAssemblyName);
        if (
            callers.Any(assembly =>
                assembly?.StartsWith("Microsoft.ML.OnnxConverter", StringComparison.Ordinal) == true
            )
        )
        {
            throw new NotSupportedException(
                "ConvertToOnnx cannot convert PassML's steps. Save the model, "
                    + "and run passml-train export --standalone --model model.zip"
            );
        }
    }
}
