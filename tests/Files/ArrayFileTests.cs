using System.Text;
using CsCheck;

namespace PassML.Tests;

public class ArrayFileTests : InFolder
{
    // What every file in Data/foreign holds: users [5, 2, 2] and channels [5, 2, 3].
    private static readonly double[] Users = [.. Enumerable.Range(0, 20).Select(i => i / 4.0)];
    private static readonly double[] Channels = [.. Enumerable.Range(0, 30).SelectMany(i => new[] { i / 8.0, (30 - i) / 8.0 })];

    [Theory]
    [InlineData("numpy-compressed.npz")]
    [InlineData("scipy.mat")]
    [InlineData("octave-v6.mat")]
    [InlineData("octave-v7.mat")]
    public void Other_programs_files_are_read(string name)
    {
        Assert.Equal(Users, UserBatch.Load(Foreign(name)).Data);
        Assert.Equal(Channels, ChannelBatch.Load(Foreign(name)).Data);
    }

    [Fact]
    public void Other_axis_orders_are_inferred_stated_or_called_ambiguous()
    {
        Assert.Equal(Users, UserBatch.Load(Foreign("numpy-fortran-single.npy")).Data);
        Assert.Equal(Users, UserBatch.Load(Foreign("scipy.mat:loc"), users: 2).Data);
        Assert.Equal(Channels, ChannelBatch.Load(Foreign("numpy-compressed.npz:H"), "user,waveguide,drop").Data);
        AssertRefused(() => ChannelBatch.Load(Foreign("numpy-compressed.npz:H")), "'H' (2 × 3 × 5)", "ambiguous", "--axes");
        AssertRefused(() => ChannelBatch.Load(Foreign("scipy.mat:G")), "no variable 'G'", "'channels' (5 × 2 × 3)");
        AssertRefused(() => ChannelBatch.Load(Foreign("scipy.mat:settings")), "struct");
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("npy")]
    [InlineData("npz")]
    [InlineData("mat")]
    public void Every_table_survives_writing_and_reading(string extension) =>
        Gen.Select(Gen.Int[1, 9], Gen.Int[1, 4], Gen.Int[1, 4], Gen.Int[1, 3]).Seeded(15, (drops, users, waveguides, antennas) =>
        {
            (Scenario room, string path) = (Room(users, waveguides, antennas), In($"table.{extension}"));
            (UserBatch positions, ChannelBatch channels) = (new DropSource(room).Draw(drops), EvenChannels(room, drops));
            BeamformerBatch w = Precoder.Rzf.Solve(channels, room.Link);
            positions.Save(path);
            Assert.Equal(positions.Data, UserBatch.Load(path, users).Data);
            channels.Save(path);
            Assert.Equal(channels.Data, ChannelBatch.Load(path).Data);
            w.Save(path);
            Assert.Equal(w.Data, BeamformerBatch.Load(path).Data);
            Layout.Even(room).Save(path);
            Assert.Equal(Layout.Even(room).Positions.ToArray(), Layout.Load(path, room).Positions.ToArray());
        });

    [Theory]
    [InlineData("numpy-fortran-single.npy", false)]
    [InlineData("numpy-compressed.npz", true)]
    [InlineData("octave-v6.mat", false)]
    [InlineData("octave-v7.mat", true)]
    [InlineData("users.csv", false)]
    public void A_truncated_or_corrupted_file_is_refused_by_name(string name, bool hasChecksum)
    {
        UserBatch.Load(Foreign("scipy.mat")).Save(In("users.csv"));
        byte[] whole = File.ReadAllBytes(name == "users.csv" ? In(name) : Foreign(name));
        void Check(byte[] bytes, bool valuesMayDiffer)
        {
            string path = Write("damaged-" + name, bytes);
            double[] read = null;
            Exception error = Record.Exception(() => read = UserBatch.Load(path, 2).Data);
            Assert.True(error is null ? valuesMayDiffer || read.SequenceEqual(Users) : (error as InputException)?.File == path, error?.ToString());
        }

        // Text that is cut between drops or within its last number is still a table, and so is one whose digits changed.
        Enumerable.Range(0, whole.Length).ToList().ForEach(length => Check(whole[..length], name == "users.csv"));
        Gen.Select(Gen.Int[0, whole.Length - 1], Gen.Byte).Seeded(1000, damage => Check([.. whole[..damage.Item1], damage.Item2, .. whole[(damage.Item1 + 1)..]], !hasChecksum));
    }

    [Fact]
    public void Impossible_sizes_are_refused_before_anything_is_allocated()
    {
        byte[] Header(string shape) => [.. NumPyFile.Magic, 1, 0, 118, 0, .. Encoding.ASCII.GetBytes($"{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}".PadRight(118))];
        long before = GC.GetAllocatedBytesForCurrentThread();
        AssertRefused(() => UserBatch.Load(Write("long.npy", Header("900000000, 4, 2"))), "long.npy", "truncated");
        AssertRefused(() => ChannelBatch.Load(Write("wide.npy", Header("9000, 9000, 9000"))), "wide.npy", "256");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10 << 20);
    }

    [Fact]
    public void NaN_and_a_v73_file_are_explained()
    {
        ChannelBatch channels = Rayleigh(4, 2, 2, 0);
        channels[2][1] = double.NaN;
        channels.Save(In("h.mat"));
        AssertRefused(() => ChannelBatch.Load(In("h.mat")), "h.mat", "drop 2, user 0, waveguide 1", "NaN");
        AssertRefused(() => ChannelBatch.Load(Write("new.mat", [.. Encoding.ASCII.GetBytes("MATLAB 7.3 MAT-file".PadRight(124)), 0, 2, 73, 77, .. new byte[600]])), "v7.3", "'-v7'");
    }

    [Fact]
    public void A_failed_write_leaves_the_earlier_files_and_nothing_else()
    {
        (string first, string second) = (Write("a.csv", "earlier"), Write("b.csv", "earlier"));
        IOException error = Assert.Throws<IOException>(() => OutputFile.WriteAll([(first, stream => stream.WriteByte(1)), (second, _ => throw new IOException("No space left on device"))]));
        Assert.Contains("b.csv", error.Message);
        Assert.Equal(["earlier", "earlier"], Directory.GetFiles(Folder).Select(File.ReadAllText));
    }

    private static string Foreign(string name) => Repo($"tests/Data/foreign/{name}");
}
