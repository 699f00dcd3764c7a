namespace PassML.Core;

internal static class Product
{
    /// <summary>The release, as stored files and reports record it.</summary>
    public static string Version { get; } = typeof(Product).Assembly.GetName().Version!.ToString(3);
}
