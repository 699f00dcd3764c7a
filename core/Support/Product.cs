namespace PassML.Core;

internal static class Product
{
    /// <summary>The release, as stored files and reports record it.</summary>
    public static string Version { get; } = typeof(Product).Assembly.GetName().Version!.ToString(3);

    /// <summary>
    /// Identifies the code behind a precoder, placement method or distribution: nothing for PassML's own, and the build
    /// of its assembly for a user's, so that results stored before an edit are not taken for those after it.
    /// </summary>
    public static string BuildOf(object? part)
    {
        Type? type = part?.GetType();
        bool isOurs = type?.Assembly.GetName().Name is null or "PassML.Core" or "PassML.Inference";
        return isOurs ? "" : $" {type!.FullName} {type.Module.ModuleVersionId}";
    }
}
