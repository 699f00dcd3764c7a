using System.Text;
using CsCheck;

namespace PassML.Tests;

public class ArrayFileTests : InFolder
{
    // What every file in Data/foreign holds: users [5, 2, 2] and channels [5, 2, 3].
    private static readonly double[] Users = [.. Enumerable.Range(0, 20).Select(i => i / 4.0)];
    private static readonly double[] Channels =
    [
        .. Enumerable.Range(0, 30).SelectMany(i => new[] { i / 8.0, (30 - i) / 8.0 }),
    ];

    [Theory]
    [InlineData("numpy-compressed.npz")]
    [InlineData("scipy.mat")]
    [InlineData("octave-v6.mat")]
    [InlineData("octave-v7.mat")]
    [InlineData("v73.mat")]
    [InlineData("h5py.h5")]
    [InlineData("octave.h5")]
    [InlineData("openpyxl.xlsx")]
    public void Other_programs_files_are_read(string name)
    {
        Assert.Equal(Users, UserBatch.Load(Foreign(name)).Data);
        Assert.Equal(Channels, ChannelBatch.Load(Foreign(name)).Data);
    }

    [Theory]
    [InlineData("v73.mat:perDrop")]
    [InlineData("v73.mat:run")]
    [InlineData("v73.mat:run.H")]
    [InlineData("h5py.h5:/run/channels")]
    [InlineData("h5py.h5:swapped")]
    [InlineData("h5py.h5:apart/re")]
    [InlineData("nested.mat:perDrop")]
    [InlineData("nested.mat:runs.H")]
    [InlineData("nested.mat:Hr")]
    [InlineData("nested.mat:Hr+Hi")]
    [InlineData("openpyxl.xlsx:csi")]
    public void Channels_are_found_in_cells_structs_groups_and_sheets(string name) =>
        Assert.Equal(Channels, ChannelBatch.Load(Foreign(name)).Data);

    [Fact]
    public void One_element_can_be_picked_and_a_choice_is_never_made_in_silence()
    {
        Assert.Equal(Channels[12..24], ChannelBatch.Load(Foreign("nested.mat:perDrop{2}")).Data);
        Assert.Equal(Channels[24..36], ChannelBatch.Load(Foreign("nested.mat:runs(3).H")).Data);
        Assert.Contains(
            "'outer.inner.users'",
            Assert.Single(NoticesOf(() => Assert.Equal(Users, UserBatch.Load(Foreign("nested.mat")).Data)))
        );
        AssertRefused(() => ChannelBatch.Load(Foreign("nested.mat")), "FILE:NAME", "'perDrop' (5 × 2 × 3)", "'Hr+Hi'");
        AssertRefused(() => ChannelBatch.Load(Foreign("openpyxl.xlsx:gone")), "no sheet 'gone'", "'csi'");
    }

    [Fact]
    public void A_nameless_subsystem_block_is_skipped()
    {
        Rayleigh(5, 2, 3, 0).Save(In("h.mat"));
        byte[] whole = File.ReadAllBytes(In("h.mat"));
        whole[whole.AsSpan().IndexOf("channels"u8)] = (byte)'x';
        int[] nameless = [14, 64, 6, 8, 9, 0, 5, 8, 1, 8, 1, 0, 2, 8, 1, 2, 0, 0];
        string path = Write("objects.mat", [.. whole, .. nameless.SelectMany(BitConverter.GetBytes)]);
        Assert.Equal(Rayleigh(5, 2, 3, 0).Data, ChannelBatch.Load(path).Data);
    }

    [Theory]
    [InlineData("npy")]
    [InlineData("npz")]
    [InlineData("mat")]
    public void Our_own_files_are_not_doubted_whatever_their_shape(string extension)
    {
        Rayleigh(2, 6, 3, 0).Save(In($"h.{extension}"));
        Assert.Empty(NoticesOf(() => ChannelBatch.Load(In($"h.{extension}"))));
    }

    [Theory]
    [InlineData("1+2i,-3e-1-4i\n5,0+0.5i\n")]
    [InlineData("% H\r\n1 + 2i   -0.3 - 4i\r\n5 + 0i   0 + 0.5i\r\n")]
    [InlineData(" (1+2j)  (-0.3+-4j)\n (5+0j)  0.5j\n")]
    [InlineData("# name: H\n (1,2) (-0.3,-4)\n (5,0) (0,0.5)\n")]
    [InlineData("[[ 1. +2.j  -0.3-4.j ]\n [ 5. +0.j   0. +0.5j]]")]
    [InlineData("0;1\n1+2i;-0,3-4i\n5;0,5i\n")]
    [InlineData("[[1.+2.j\r\n  -0.3-4.j]\r\n [5.+0.j\r\n  0.+0.5j]]")]
    [InlineData("array([[ 1. +2.j , -0.3-4.j ],\n       [ 5. +0.j ,  0. +0.5j]])\n")]
    [InlineData("[[(1+2j), (-0.3-4j)], [(5+0j), 0.5j]]")]
    [InlineData("H = [1+2i, -0.3-4i; 5, 0.5i];")]
    [InlineData("# [user; antenna]\n[1+2i -0.3-4i;\n5 0.5i]")]
    [InlineData(",0,1\n0,(1+2j),(-0.3-4j)\n1,(5+0j),0.5j\n")]
    [InlineData("\"\",\"V1\",\"V2\"\n\"1\",1+2i,-0.3-4i\n\"2\",5+0i,0+0.5i\n")]
    [InlineData("user\ta\tb\n1\t1+2i\t-0.3-4i\n2\t5+0i\t0+0.5i\n")]
    public void A_matrix_of_complex_text_is_one_drop(string text) =>
        Assert.Equal([1, 2, -0.3, -4, 5, 0, 0, 0.5], ChannelBatch.Load(Write("h.txt", text)).Data);

    [Fact]
    public void A_first_column_that_counts_is_doubted_but_kept_where_there_is_no_header()
    {
        ChannelBatch channels = null;
        string path = Write("h.csv", "1,2i\n2,3i\n");
        Assert.Contains(NoticesOf(() => channels = ChannelBatch.Load(path)), notice => notice.Contains("whole"));
        Assert.Equal([1, 0, 0, 2, 2, 0, 0, 3], channels.Data);
    }

    [Theory]
    [InlineData("# name: H\n(1,2) (3,4)\n\n# name: G\n(5,6) (7,8)\n", 1)]
    [InlineData("H =\n\n[[1+2j 3+4j]\n [5+6j 7+8j]]\n\n", 0)]
    public void A_gap_between_rows_is_said_aloud(string text, int notices) =>
        Assert.Equal(
            notices,
            NoticesOf(() => ChannelBatch.Load(Write("h.txt", text))).Count(notice => notice.Contains("gap"))
        );

    [Theory]
    [InlineData("drop,user,h\n0,0,1+2i\n0,1,3+4i\n", "column 1", "re,im")]
    [InlineData("[[[1+2j 3+4j]]\n\n [[5+6j 7+8j]]]", "line 1", ".npy")]
    [InlineData("1+2i,3+4i\n5+6i\n", "line 2", "1 numbers")]
    [InlineData("1+2i,3+4i\n5+6i,7+x\n", "line 2, number 2", "not a complex number")]
    [InlineData("1+2i,3+4i\n5+6i,NaN+0i\n", "user 1, waveguide 1", "NaN")]
    public void A_bad_matrix_names_the_place(string text, string place, string cause) =>
        AssertRefused(() => ChannelBatch.Load(Write("h.csv", text)), "h.csv", place, cause);

    [Theory]
    [InlineData("foreign/v73.mat", ":perDrop")]
    [InlineData("foreign/h5py.h5", "")]
    [InlineData("foreign/nested.mat", ":runs")]
    [InlineData("foreign/openpyxl.xlsx", ":csi")]
    [InlineData("cases/10-cell.mat", "")]
    [InlineData("cases/09-savetxt-complex.csv", "")]
    public void A_damaged_container_is_read_or_refused_by_name(string name, string variable)
    {
        byte[] whole = File.ReadAllBytes(Repo($"tests/Data/{name}"));
        void Check(byte[] bytes)
        {
            string path = Write(Path.GetFileName(name), bytes);
            Exception error = Record.Exception(() => ChannelBatch.Load(path + variable));
            Assert.True(error is null || (error as InputException)?.File == path, error?.ToString());
        }

        Gen.Int[0, whole.Length - 1].Seeded(100, length => Check(whole[..length]));
        Gen.Select(Gen.Int[0, whole.Length - 1], Gen.Byte)
            .Seeded(400, damage => Check([.. whole[..damage.Item1], damage.Item2, .. whole[(damage.Item1 + 1)..]]));
    }

    [Fact]
    public void Other_axis_orders_are_inferred_stated_or_called_ambiguous()
    {
        Assert.Equal(Users, UserBatch.Load(Foreign("numpy-fortran-single.npy")).Data);
        Assert.Equal(Users, UserBatch.Load(Foreign("scipy.mat:loc"), users: 2).Data);
        Assert.Equal(Channels, ChannelBatch.Load(Foreign("numpy-compressed.npz:H"), "user,waveguide,drop").Data);
        AssertRefused(
            () => ChannelBatch.Load(Foreign("numpy-compressed.npz:H")),
            "'H' (2 × 3 × 5)",
            "ambiguous",
            "--axes"
        );
        AssertRefused(() => ChannelBatch.Load(Foreign("scipy.mat:G")), "no variable 'G'", "'channels' (5 × 2 × 3)");
        AssertRefused(() => ChannelBatch.Load(Foreign("scipy.mat:settings")), "struct");
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("npy")]
    [InlineData("npz")]
    [InlineData("mat")]
    public void Every_table_survives_writing_and_reading(string extension) =>
        Gen.Select(Gen.Int[1, 9], Gen.Int[1, 4], Gen.Int[1, 4], Gen.Int[1, 3])
            .Seeded(15, (drops, users, waveguides, antennas) =>
            {
                Scenario scenario = IdealHall(users, waveguides, antennas);
                string path = In($"table.{extension}");
                UserBatch positions = new DropSource(scenario).Draw(drops);
                ChannelBatch channels = EvenChannels(scenario, drops);
                BeamformerBatch w = Precoder.Rzf.Solve(channels, scenario.Link);
                positions.Save(path);
                Assert.Equal(positions.Data, UserBatch.Load(path, users).Data);
                channels.Save(path);
                Assert.Equal(channels.Data, ChannelBatch.Load(path).Data);
                w.Save(path);
                Assert.Equal(w.Data, BeamformerBatch.Load(path).Data);
                Layout.Even(scenario).Save(path);
                Assert.Equal(
                    Layout.Even(scenario).Positions.ToArray(),
                    Layout.Load(path, scenario).Positions.ToArray()
                );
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
            Assert.True(
                error is null ? valuesMayDiffer || read.SequenceEqual(Users) : (error as InputException)?.File == path,
                error?.ToString()
            );
        }

        // Text that is cut between drops or within its last number is still a table, and so is one whose digits
        // changed.
        Enumerable.Range(0, whole.Length).ToList().ForEach(length => Check(whole[..length], name == "users.csv"));
        Gen.Select(Gen.Int[0, whole.Length - 1], Gen.Byte)
            .Seeded(1000, damage =>
                Check([.. whole[..damage.Item1], damage.Item2, .. whole[(damage.Item1 + 1)..]], !hasChecksum)
            );
    }

    [Fact]
    public void Impossible_sizes_are_refused_before_anything_is_allocated()
    {
        byte[] Header(string shape) =>
            [
                .. NumPyFile.Magic,
                1,
                0,
                118,
                0,
                .. Encoding.ASCII.GetBytes(
                    $"{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}".PadRight(118)
                ),
            ];
        long before = GC.GetAllocatedBytesForCurrentThread();
        AssertRefused(() => UserBatch.Load(Write("long.npy", Header("900000000, 4, 2"))), "long.npy", "truncated");
        AssertRefused(() => ChannelBatch.Load(Write("wide.npy", Header("9000, 9000, 9000"))), "wide.npy", "256");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10 << 20);
    }

    [Fact]
    public void NaN_and_an_empty_v73_file_are_explained()
    {
        ChannelBatch channels = Rayleigh(4, 2, 2, 0);
        channels[2][1] = double.NaN;
        channels.Save(In("h.mat"));
        AssertRefused(() => ChannelBatch.Load(In("h.mat")), "h.mat", "drop 2, user 0, waveguide 1", "NaN");
        AssertRefused(
            () =>
                ChannelBatch.Load(
                    Write(
                        "new.mat",
                        [
                            .. Encoding.ASCII.GetBytes("MATLAB 7.3 MAT-file".PadRight(124)),
                            0,
                            2,
                            73,
                            77,
                            .. new byte[600],
                        ]
                    )
                ),
            "v7.3",
            "no HDF5 data"
        );
    }

    [Fact]
    public void A_failed_write_leaves_the_earlier_files_and_nothing_else()
    {
        string first = Write("a.csv", "earlier");
        string second = Write("b.csv", "earlier");
        IOException error = Assert.Throws<IOException>(() =>
            OutputSet.Write(
                new(first, stream => stream.WriteByte(1)),
                new(second, _ => throw new IOException("No space left on device"))
            )
        );
        Assert.Contains("b.csv", error.Message);
        Assert.Equal(["earlier", "earlier"], Directory.GetFiles(Folder).Select(File.ReadAllText));
    }

    [Fact]
    public void A_target_that_cannot_be_replaced_leaves_the_whole_set_as_it_was()
    {
        string[] earlier = [Write("a.csv", "earlier"), Write("stale.png", "earlier")];
        using (OutputSet set = new())
        {
            set.Add(OutputFile.Of(earlier[0], "new"), OutputFile.Of(In("b.csv"), "new"));
            set.Remove(earlier[1]);
            set.Add(OutputFile.Of(In("c.csv"), "new"));
            Directory.CreateDirectory(In("c.csv/in the way"));
            Assert.Contains("c.csv: could not be replaced", Assert.Throws<IOException>(set.Commit).Message);
        }

        Assert.Equal(earlier, Directory.GetFiles(Folder).Order());
        Assert.All(earlier, path => Assert.Equal("earlier", File.ReadAllText(path)));
    }

    private static string Foreign(string name) => Repo($"tests/Data/foreign/{name}");
}
