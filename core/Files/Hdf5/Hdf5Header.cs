using System.Text;

namespace PassML.Core;

/// <summary>Object headers of version 2, as the HDF5 specification (version 3.0) lays them out.</summary>
internal static class Hdf5Header
{
    public enum MessageType : byte
    {
        Dataspace = 1,
        LinkInfo = 2,
        Datatype = 3,
        FillValue = 5,
        Link = 6,
        Layout = 8,
        GroupInfo = 10,
    }

    public static byte[] Of(params byte[][] messages) =>
        WithChecksum(Fields(["OHDR\u0002\u0002", messages.Sum(message => message.Length), .. messages]));

    public static byte[] Message(MessageType type, params object[] fields)
    {
        byte[] body = Fields(fields);
        return Fields((byte)type, (short)body.Length, "\0", body);
    }

    /// <summary>
    /// Numbers are little-endian and as long as their type, and each character of a text is one byte.
    /// </summary>
    public static byte[] Fields(params object[] fields) =>
        [
            .. fields.SelectMany(field =>
                field switch
                {
                    string text => Encoding.Latin1.GetBytes(text),
                    byte number => [number],
                    short number => BitConverter.GetBytes(number),
                    int number => BitConverter.GetBytes(number),
                    long number => BitConverter.GetBytes(number),
                    _ => (byte[])field,
                }
            ),
        ];

    /// <summary>The bytes, followed by their hash by Jenkins's lookup3.</summary>
    public static byte[] WithChecksum(byte[] bytes)
    {
        const int Block = 12;
        byte[] padded = [.. bytes, .. new byte[(Block - bytes.Length % Block) % Block]];
        uint[] state = [.. Enumerable.Repeat(0xDEADBEEF + (uint)bytes.Length, 3)];
        for (int start = 0; start < padded.Length; start += Block)
        {
            if (start > 0)
            {
                Mix(state);
            }

            for (int word = 0; word < 3; word++)
            {
                state[word] += BitConverter.ToUInt32(padded, start + word * sizeof(uint));
            }
        }

        foreach ((int i, int bits) in ((int[])[14, 11, 25, 16, 4, 14, 24]).Index())
        {
            (int target, int source) = ((i + 2) % 3, (i + 1) % 3);
            state[target] = (state[target] ^ state[source]) - uint.RotateLeft(state[source], bits);
        }

        return Fields(bytes, (int)state[2]);
    }

    private static void Mix(uint[] state)
    {
        foreach ((int i, int bits) in ((int[])[4, 6, 8, 16, 19, 4]).Index())
        {
            (int target, int next, int source) = (i % 3, (i + 1) % 3, (i + 2) % 3);
            state[target] = (state[target] - state[source]) ^ uint.RotateLeft(state[source], bits);
            state[source] += state[next];
        }
    }
}
