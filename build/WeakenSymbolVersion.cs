#nullable enable
using System;
using System.IO;
using System.Linq;
using System.Text;
using Microsoft.Build.Framework;

/// <summary>Copies a little-endian ELF64 library, marking one needed symbol version as weak.</summary>
public sealed class WeakenSymbolVersion : Microsoft.Build.Utilities.Task
{
    private const int VersionNeedsSection = 0x6ffffffe; // SHT_GNU_verneed
    private const byte WeakFlag = 2; // VER_FLG_WEAK

    [Required]
    public string Source { get; set; } = "";

    [Required]
    public string Destination { get; set; } = "";

    [Required]
    public string Version { get; set; } = "";

    public override bool Execute()
    {
        byte[] elf = File.ReadAllBytes(Source);
        int U16(int at) => BitConverter.ToUInt16(elf, at);
        int I32(int at) => BitConverter.ToInt32(elf, at);
        int Section(int index) => I32(0x28) + index * U16(0x3A); // e_shoff + index · e_shentsize
        string Text(int at) => Encoding.ASCII.GetString(elf, at, Array.IndexOf(elf, (byte)0, at) - at);

        foreach (
            int section in Enumerable.Range(0, U16(0x3C)).Select(Section).Where(s => I32(s + 4) == VersionNeedsSection)
        )
        {
            int strings = I32(Section(I32(section + 0x28)) + 0x18); // sh_offset of section sh_link
            int need = I32(section + 0x18);
            for (int library = 0; library < I32(section + 0x2C); library++, need += I32(need + 12))
            {
                int entry = need + I32(need + 8);
                for (int i = 0; i < U16(need + 2); i++, entry += I32(entry + 12))
                {
                    if (Text(strings + I32(entry + 8)) == Version)
                    {
                        elf[entry + 4] |= WeakFlag; // vna_flags
                    }
                }
            }
        }

        // An unchanged copy keeps its date, so that incremental builds stay incremental.
        if (!File.Exists(Destination) || !File.ReadAllBytes(Destination).SequenceEqual(elf))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Destination)!);
            File.WriteAllBytes(Destination, elf);
        }

        return true;
    }
}
