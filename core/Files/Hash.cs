using System.IO.Hashing;
using System.Text;

namespace PassML.Core;

/// <summary>
/// The checksum in stored files, which tells damage and change but not tampering. Released files depend on it.
/// </summary>
internal static class Hash
{
    public static string Of(ReadOnlySpan<byte> bytes) => Convert.ToHexStringLower(XxHash64.Hash(bytes));

    public static string Of(string text) => Of(Encoding.UTF8.GetBytes(text));
}
