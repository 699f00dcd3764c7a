namespace PassML.Tests;

/// <summary>Files that h5py wrote, against its own reading of them. scripts/check_hdf5.py writes both.</summary>
public class Hdf5Tests : InFolder
{
    private static readonly string Samples = Repo("tests/Data/hdf5");

    [Fact]
    public void Every_mix_of_options_reads_as_in_h5py()
    {
        string[] readings = Directory.GetFiles(Environment.GetEnvironmentVariable("PASSML_HDF5") ?? Samples, "*.npy");
        Assert.NotEmpty(readings);
        Assert.All(readings, reading =>
            Assert.True(
                ChannelBatch
                    .Load(reading)
                    .Data.SequenceEqual(ChannelBatch.Load(Path.ChangeExtension(reading, ".h5")).Data)
            )
        );
    }

    [Theory]
    [InlineData("virtual", "virtual dataset")]
    [InlineData("external", "external storage")]
    [InlineData("szip", "SZIP")]
    [InlineData("link", "link to another file")]
    [InlineData("empty", "never written")]
    [InlineData("long", "long doubles")]
    public void What_is_not_read_is_refused_by_its_name(string variable, string feature) =>
        AssertRefused(() => ChannelBatch.Load($"{Samples}/unread.h5:{variable}"), "unread.h5", feature);

    [Fact]
    public void A_changed_byte_fails_the_checksum()
    {
        byte[] bytes = File.ReadAllBytes($"{Samples}/old-checksum.h5");
        byte[] first =
        [
            .. System.Runtime.InteropServices.MemoryMarshal.AsBytes<float>([
                .. ChannelBatch.Load($"{Samples}/old-checksum.npy").Data[..6].Select(part => (float)part),
            ]),
        ];
        bytes[bytes.AsSpan().IndexOf(first) + 2] ^= 1;
        AssertRefused(() => ChannelBatch.Load(Write("damaged.h5", bytes)), "corrupt", "Fletcher-32");
    }

    [Fact]
    public void A_table_of_records_reads_as_text_does()
    {
        UserBatch users = UserBatch.Load($"{Samples}/records.h5");
        Assert.Equal([1.5, 2, 3, 4.25, 5, 6, 7, 8], users.Data);
    }
}
