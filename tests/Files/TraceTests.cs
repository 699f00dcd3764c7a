using CsCheck;

namespace PassML.Tests;

/// <summary>Traces as positioning systems and trackers record them.</summary>
public class TraceTests : InFolder
{
    private static readonly double[] Values = [1.5, 2, 3, 4.25, 5, 6, 7, 8];

    [Theory]
    [InlineData(
        "Time (s)  Tag   X (cm)  Y (cm)\n# start\n  0.5  A7  150  200\n  0.5  "
            + "B2  300  425 \n  1.0  A7  500  600\n  1.0  B2  700  800\n",
        null
    )]
    [InlineData(
        "track_id,timestamp,pos_x_mm,pos_y_mm\n"
            + "9,0.50,5000,6000\n9,0.25,1500,2000\n12,0.5,7000,8000\n12,0.25,3000,4250\n",
        null
    )]
    [InlineData(
        "time,id,x,y\n2024-05-01T10:00:00Z,1,5,6\n2024-05-01T10:00:00Z,2,7,8\n"
            + "2024-05-01T09:59:59Z,1,1.5,2\n2024-05-01T09:59:59Z,2,3,4.25\n",
        null
    )]
    [InlineData("frame,id,x,y,width,height\n-10,1,1.5,2,9,90\n-10,2,3,4.25,9,90\n0,1,5,6,9,90\n0,2,7,8,9,90\n", null)]
    [InlineData("frame\t\tid\tx\ty\n0\t1\t\t1.5\t2\n0\t2\t3\t4.25\n1\t1\t5\t6\n1\t2\t7\t8\n", null)]
    [InlineData(
        "  7.8e+02  1.0e+00  1.5  0  2\n  7.8e+02  2  3  0  4.25\n  786  1  5  0  6\n  786  2  7  0  8\n",
        "drop,user,x,_,y"
    )]
    [InlineData("0;1;1,5;2\n0;2;3;4,25\n1;1;5;6\n1;2;7;8\n", "frame,id,x,y")]
    [InlineData(
        "Aufnahme\nBild,Person,Nord (cm),Ost (cm)\n0,1,200,150\n0,2,425,300\n1,1,600,500\n1,2,800,700\n",
        "drop,user,y,x"
    )]
    [InlineData("frame,id,x,y\n-,-,cm,cm\n0,1,150,200\n0,2,300,425\n1,1,500,600\n1,2,700,800\n", "drop,user,x,y")]
    [InlineData("frame,id,pos[0],pos[1]\n0,1,1.5,2\n0,2,3,4.25\n1,1,5,6\n1,2,7,8\n", "drop,user,x,y")]
    [InlineData("t,id,x [centimeters],y (in cm)\n0,1,150,200\n0,2,300,425\n1,1,500,600\n1,2,700,800\n", null)]
    public void A_recorded_table_reads_as_the_clean_one(string text, string? columns)
    {
        UserBatch users = new UserFile(Write("trace.txt", text), new() { Columns = columns }).Read();
        Assert.Equal(Values, users.Data);
        Assert.False(users.HasHeights);
    }

    [Theory]
    [InlineData("t,x,y\n0.1,1.5,2\n0.2,3,4.25\n0.3,5,6\n0.4,7,8\n")]
    [InlineData("x y\n1.5 2\n3 4.25\n5 6\n7 8\n")]
    public void One_track_needs_no_user_column(string text)
    {
        UserBatch users = null;
        Assert.Contains(NoticesOf(() => users = UserBatch.Load(Write("track.csv", text))), notice =>
            notice.Contains("4 drops × 1 user")
        );
        Assert.Equal(Values, users.Data);
    }

    [Theory]
    [InlineData("frame,id,x_est,y_est,x_true,y_true\n0,0,1,2,1,2\n", null, "'x_est' and 'x_true' could each be x")]
    [InlineData("frame,id,x (px),y (px)\n0,0,1,2\n", null, "m, cm or mm")]
    [InlineData("frame,who,x,y\n0,0,1,2\n0,1,3,4\n", null, "duplicate row")]
    [InlineData("0 0 1 2\n", "drop,user,x,why", "'why' is not one of")]
    [InlineData("0 0 1 2\n", "drop,user,x,_,y", "no row has the 5 fields")]
    public void What_is_unclear_is_refused_with_the_option(string text, string? columns, string cause) =>
        AssertRefused(
            () => new UserFile(Write("trace.txt", text), new() { Columns = columns }).Read(),
            "trace.txt",
            cause,
            "--columns"
        );

    [Theory]
    [InlineData("x (ft)")]
    [InlineData("x_ft")]
    [InlineData("u [px]")]
    public void Naming_the_columns_does_not_turn_another_unit_into_metres(string name)
    {
        string trace = Write("trace.csv", $"frame,id,{name},y\n0,0,1,2\n");
        AssertRefused(() => new UserFile(trace, new() { Columns = "drop,user,x,y" }).Read(), $"'{name}'", "--unit");
        Assert.Equal([1, 2], new UserFile(trace, new() { Columns = "drop,user,x,y", Unit = LengthUnit.M }).Read().Data);
    }

    [Fact]
    public void The_limits_of_a_text_table_hold()
    {
        AssertRefused(
            () =>
                UserBatch.Load(
                    Write("long.csv", $"drop,user,x,y,note\n0,0,1,2,{new string('a', Limits.CsvLineBytes)}\n")
                ),
            "line 2",
            "1 MiB"
        );
        AssertRefused(
            () => ChannelBatch.Load(Write("long.txt", $"1+2i\n{new string('1', Limits.CsvLineBytes + 1)}")),
            "line 2",
            "1 MiB"
        );
        PassmlTrain("dataset", Shipped("hall-k4"), "--drops", $"{Limits.CsvDrops + 1}", "--out", In("d.csv"))
            .AssertBadInput("d.csv", "at most 50000000 drops");
        AssertRefused(
            () => UserBatch.Load(Write("short.txt", "drop user x y z\n0 0 1 2 0\n0 1 7 4\n")),
            "line 3",
            "4 fields"
        );
    }

    [Fact]
    public void People_keep_their_seats_while_they_stay()
    {
        const string ByPerson = "id,frame,x,y\n7,0,1,1\n8,0,2,2\n8,1,3,3\n8,2,4,4\n9,2,5,5\n9,3,NaN,NaN\n8,3,6,6\n";
        UserFile file = new(Write("trace.csv", ByPerson), new() { Varying = true });
        Assert.Equal([1, 2, double.NaN, 3, 5, 4, double.NaN, 6], file.Read().Values.ToArray().Select(user => user.X));
        Assert.Equal(3, file.Read(3).Users);
        AssertRefused(() => file.Read(1), "drop 0", "2 users at once", "users.count");
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("npy")]
    [InlineData("mat")]
    public void Heights_and_absence_survive_writing_and_reading(string extension) =>
        Gen.Int[0, 1000]
            .Seeded(10, seed =>
            {
                UserBatch users = Passersby(20, 5, seed);
                users.Save(In($"trace.{extension}"));
                UserBatch again = new UserFile(In($"trace.{extension}"), new() { Varying = true }).Read(5);
                Assert.Equal(users.Data, again.Data);
                Assert.Equal(users.Heights.ToArray(), again.Heights.ToArray());
                AssertRefused(() => UserBatch.Load(In($"trace.{extension}")), "--varying");
            });

    [Fact]
    public void A_blank_among_heights_is_said_aloud()
    {
        string some = Write("some.csv", "drop,user,x,y,z\n0,0,1,2,\n0,1,7,4,1.4\n");
        string none = Write("none.csv", "drop,user,x,y,z\n0,0,1,2,\n0,1,7,4,\n");
        Assert.Contains("z is blank in 1 row", Assert.Single(NoticesOf(() => UserBatch.Load(some))));
        Assert.Empty(NoticesOf(() => UserBatch.Load(none)));
    }

    [Fact]
    public void A_damaged_trace_is_read_or_refused_by_name()
    {
        byte[] whole = (
            "Time  Tag  x (cm)  y (cm)  height\n"u8
            + "0.5  A  150  200  110\n0.5  B  300  425  120\n1.0  B  500  600  120\n"u8
        ).ToArray();
        Gen.Select(Gen.Int[0, whole.Length - 1], Gen.Byte, Gen.Bool, Gen.Bool)
            .Seeded(1500, (at, value, cut, stated) =>
            {
                string path = Write("trace.txt", [.. whole[..at], value, .. cut ? [] : whole[(at + 1)..]]);
                Exception error = Record.Exception(() =>
                    new UserFile(path, new() { Varying = true, Columns = stated ? "drop,user,x,y,z" : null }).Read()
                );
                Assert.True(error is null || (error as InputException)?.File == path, error?.ToString());
            });
    }
}
