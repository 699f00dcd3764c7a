using System.Globalization;
using System.Text;

namespace PassML.Tests;

public class CsvTests : InFolder
{
    private const string Clean = "drop,user,x,y\n0,0,1.5,2\n0,1,3,4.25\n1,0,5,6\n1,1,7,8\n";
    private static readonly double[] Values = [1.5, 2, 3, 4.25, 5, 6, 7, 8];

    [Theory]
    [InlineData("drop;user;x;y\r\n0;0;1,5;2\r\n0;1;3;4,25\r\n1;0;5;6\r\n1;1;7;8")]
    [InlineData("Y\tX\tUser\tDROP\r2\t1.5\t0\t0\r4.25\t3\t1\t0\r6\t5\t0\t1\r8\t7\t1\t1\r")]
    [InlineData(",drop,user,x,y,note\n0,0,0,1.5,2,\"a, b\"\n1,0,1,3,4.25,\n2,1,0,5,6,c\n3,1,1,7,8,\n")]
    [InlineData(
        "Users, 5\" apart\n\ndrop, user, x (m), y [m]\n\n0, 0, 1.5, 2\n,,,\n0, 1, 3, 4.25\n1, 0, 5, 6\n1, 1, 7, 8\n\n"
    )]
    [InlineData("drop,user,x,y,z\n2,2,7,8,0\n1,1,1.5,2,0\n2,1,5,6,0\n1,2,3,4.25,0\n")]
    [InlineData("drop,user,x,y\nnoon,0,1.5,2\nnoon,1,3,4.25\ndusk,0,5,6\ndusk,1,7,8\n")]
    [InlineData("drop,user,x,y\nrun10,1,7,8\nrun9,0,1.5,2\nrun10,0,5,6\nrun9,1,3,4.25\n")]
    [InlineData("# drop user x y\n0.0e+00 0.0 1.5 2\n0 1 3 4.25\n1 0 5 6\n1.0e+00 1 7 8\n")]
    [InlineData("\"drop\",\"user\",\"x\",\"y\"\n\"0\",\"0\",\"1,5\",\"2\"\n0,1,3,\"4,25\"\n1,0,5,6\n1,1,7,8\n")]
    public void A_table_as_people_save_it_reads_as_the_clean_one(string text) =>
        Assert.Equal(Values, UserBatch.Load(Write("users.csv", text)).Data);

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void Any_encoding_reads_the_same(string name, bool mark)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        string text = "Büro\n" + Clean.Replace("\n0,", "\nfrüh,").Replace("\n1,", "\nspät,");
        Assert.Equal(
            Values,
            UserBatch.Load(Write("users.csv", [.. mark ? encoding.Preamble : [], .. encoding.GetBytes(text)])).Data
        );
    }

    [Theory]
    [InlineData("4.25", "NaN", "line 3, column y", "not a finite number")]
    [InlineData("4.25", "", "line 3, column y", "missing")]
    [InlineData("4.25", "4 cm", "line 3, column y", "not a number")]
    [InlineData("4.25", "4,25", "line 3", "semicolons")]
    [InlineData("1,0,5,6\n", "", "drop 1, user 0", "missing")]
    [InlineData("1,0,5,6\n", "1,1,5,6\n", "line 5", "duplicate row for drop 1, user 1")]
    [InlineData("1,1,7,8\n", "1,1,7", "line 5", "3 fields")]
    [InlineData("1,1,7", "1,2,7", "drop 0, user 2", "--varying")]
    [InlineData("1,0,5", "n/a,0,5", "line 4, column drop", "'n/a' is not a number")]
    [InlineData("x,y", "x,why", "line 1", "no column 'y'")]
    [InlineData("x,y", "x,y,X", "line 1", "twice")]
    public void A_bad_table_names_the_file_the_place_and_the_cause(
        string good,
        string bad,
        string place,
        string cause
    ) => AssertRefused(() => UserBatch.Load(Write("users.csv", Clean.Replace(good, bad))), "users.csv", place, cause);

    [Fact]
    public void The_locale_changes_nothing()
    {
        CultureInfo before = CultureInfo.CurrentCulture;
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        comma.NumberFormat.NumberDecimalSeparator = ",";
        comma.NumberFormat.NumberGroupSeparator = ".";
        CultureInfo.CurrentCulture = comma;
        try
        {
            UserBatch.Load(Write("users.csv", Clean)).Save(In("again.csv"));
            Assert.Equal(Clean, File.ReadAllText(In("again.csv")));
            Assert.Equal(2.5, Scenario.Parse(IdealHall().ToJson()).Waveguides.Height);
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void Beamformer_rows_are_indexed_by_drop_user_waveguide()
    {
        BeamformerBatch w = new(1, 2, 3);
        w[0][1 * 3 + 2] = new(7, -8);
        w.Save(In("w.csv"));
        string[] lines = File.ReadAllLines(In("w.csv"));
        Assert.Equal(("drop,user,waveguide,re,im", "0,0,1,0,0", "0,2,1,7,-8"), (lines[0], lines[2], lines[^1]));
    }

    [Fact]
    public void Text_is_not_a_formula_in_a_spreadsheet()
    {
        using MemoryStream stream = new();
        CsvTableWriter.WriteRows(
            stream,
            [
                ["=1+1", -2.5, "a,b"],
            ]
        );
        Assert.Equal("'=1+1,-2.5,\"a,b\"\n", Encoding.UTF8.GetString(stream.ToArray()));
    }
}
