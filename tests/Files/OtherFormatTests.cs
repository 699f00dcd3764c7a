using System.IO.Compression;

namespace PassML.Tests;

/// <summary>
/// What many users bring is read, and the rest is named. scripts/check_other_tools.py follows the advice.
/// </summary>
public class OtherFormatTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases/formats");
    private static readonly string[] Link = ["--power-dbm", "20", "--noise-dbm", "-90", "--method", "zf", "--json"];

    [Theory]
    [InlineData("room1", "t14.csv", 12.6172)]
    [InlineData("room1", "t14b.csv", 12.6172)]
    [InlineData("room1", "t14b.csv --columns sec,nanosec,x,y", 12.6172)]
    [InlineData("room", "t12.csv.gz", 6.3160)]
    [InlineData("room", "t13.xlsx", 6.3160)]
    public void It_is_read(string room, string users, double rate) =>
        Assert.Equal(rate, Evaluate(room, $"{Cases}/{users}")["meanSumRate"], 1e-4);

    [Theory]
    [InlineData("t11b.h5", "pandas")]
    [InlineData("t11.h5:walk/block0_values", "pandas")]
    [InlineData("t15.txt", "ns-2")]
    [InlineData("t16.gpx", "GPX")]
    [InlineData("people.zip", "zip archive")]
    [InlineData("ns3-trace.txt", "ns-3")]
    [InlineData("s07.pt", "torch.save")]
    public void It_is_named(string users, string format) =>
        Evaluate("room", $"{Cases}/{users}").AssertBadInput(format, "convert it with");

    [Fact]
    public void A_row_of_dashes_is_one_of_units() => Assert.Equal(new(3, 2), UserBatch.Load($"{Cases}/t18.csv")[0][0]);

    [Fact]
    public void A_gzip_file_may_have_several_members_and_must_be_whole()
    {
        static byte[] Packed(ReadOnlySpan<byte> bytes)
        {
            using MemoryStream packed = new();
            using (GZipStream zip = new(packed, CompressionLevel.Optimal))
            {
                zip.Write(bytes);
            }

            return packed.ToArray();
        }

        ChannelBatch channels = Rayleigh(50, 2, 3, 0);
        foreach (string name in (string[])["h.csv", "h.npy", "h.mat"])
        {
            channels.Save(In(name));
            byte[] plain = File.ReadAllBytes(In(name));
            byte[] packed = [.. Packed(plain.AsSpan(0, 500)), .. Packed(plain.AsSpan(500))];

            Assert.Equal(channels.Data, ChannelBatch.Load(Write($"{name}.gz", packed)).Data);
            AssertRefused(() => ChannelBatch.Load(Write($"{name}.gz", packed[..^300])), "truncated");
        }
    }

    [Fact]
    public void Each_time_of_a_drop_is_a_drop()
    {
        Outcome outcome = Passml(["precode", $"{Cases}/s06.npy", .. Link, "--axes", "drop,time,user,waveguide"]);

        Assert.Equal(20.7182, outcome["meanSumRate"], 1e-4);
        Assert.Equal(6 * 19, outcome["drops"]);
    }

    [Fact]
    public void Lines_may_be_long()
    {
        static string Line(int user) =>
            string.Join(',', Enumerable.Range(0, 256).Select(n => $"{n}.{new string('0', 300)}+{user}j"));

        ChannelBatch channels = ChannelBatch.Load(Write("h.txt", $"{Line(1)}\n{Line(2)}\n"));

        Assert.Equal(new Complex(255, 2), channels.Values[^1]);
    }

    private static Outcome Evaluate(string room, string users) =>
        Passml(["evaluate", $"{Cases}/{room}.json", "--method", "mrt", "--json", "--users", .. users.Split(' ')]);
}
