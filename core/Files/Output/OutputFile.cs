using System.Text;

namespace PassML.Core;

/// <summary>A file to write, and how. An <see cref="OutputSet"/> writes it whole or not at all.</summary>
/// <param name="Path">Where it goes.</param>
/// <param name="Write">Writes its contents.</param>
internal sealed record OutputFile(string Path, Action<Stream> Write)
{
    public static OutputFile Of(string path, byte[] bytes) => new(path, stream => stream.Write(bytes));

    public static OutputFile Of(string path, string text) => Of(path, Encoding.UTF8.GetBytes(text));

    /// <summary>Writes it, as a set of its own.</summary>
    public void Save() => OutputSet.Write(this);
}
