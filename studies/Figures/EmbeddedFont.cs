using ScottPlot;
using SkiaSharp;

namespace PassML.Studies;

/// <summary>
/// The one font of figures and reports. It travels inside them, since a server may have none installed.
/// </summary>
internal sealed class EmbeddedFont : IFontResolver
{
    public const string Family = "DejaVu Sans";
    private static readonly byte[] Bytes = InputFile.Head(
        typeof(EmbeddedFont).Assembly.GetManifestResourceStream("DejaVuSans.ttf")!,
        int.MaxValue
    );

    public static string Url { get; } = $"data:font/ttf;base64,{Convert.ToBase64String(Bytes)}";

    public static string Css => $"@font-face{{font-family:'{Family}';src:url({Url})}}";

    public static void Install()
    {
        Fonts.FontResolvers.Insert(0, new EmbeddedFont());
        Fonts.Default = Family;
    }

    public SKTypeface? CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing width) =>
        SKTypeface.FromData(SKData.CreateCopy(Bytes));

    public SKTypeface? CreateTypeface(string fontName, bool bold, bool italic) =>
        SKTypeface.FromData(SKData.CreateCopy(Bytes));
}
