using System.Text;

namespace PassML.Core;

/// <summary>Formats that people bring and that are not read, each with one line that converts it.</summary>
internal static class OtherFormats
{
    public const string RecordingNeeded =
        "a recording is a complex array 'channels' [time, subcarrier, user, antenna] in a .npz, .mat or .h5 file, "
        + "with each row's time in 'times' if that is known";

    private const string PandasToCsv = ".to_csv(sys.argv[2])";

    /// <summary>Metres east and north of the track's south-western corner.</summary>
    private const string Gpx =
        "import sys,math,xml.etree.ElementTree as e; "
        + "p=[(q.findtext('{*}time') or i,float(q.get('lon')),float(q.get('lat'))) "
        + "for i,q in enumerate(e.parse(sys.argv[1]).iterfind('.//{*}trkpt'))]; "
        + "w,s=min(q[1] for q in p),min(q[2] for q in p); "
        + "print('time,x,y',*['%s,%f,%f'%(t,111320*math.cos(math.radians(s))*(x-w),111320*(y-s)) for t,x,y in p],"
        + "sep=chr(10),file=open(sys.argv[2],'w'))";

    /// <summary>Follows each node's setdest commands in steps of 0.1 s, until the last one has arrived.</summary>
    private const string Ns2 =
        """{gsub(/"/,"")} $3=="X_"{x[$1]=$4} $3=="Y_"{y[$1]=$4} """
        + """$5=="setdest"{t=int($3*10+.5); c[t,$4]=$6" "$7" "$8; if(t>T)T=t} """
        + """END{print "time,user,x,y"; for(t=0;t<=T||m;t++){m=0; for(n in x){print t/10","n","x[n]","y[n]; """
        + """if((t,n) in c)g[n]=c[t,n]; split(g[n],p," "); d=sqrt((p[1]-x[n])^2+(p[2]-y[n])^2); """
        + """if(p[3]>0&&d>1e-9){f=p[3]/10/d; if(f>1)f=1; x[n]+=f*(p[1]-x[n]); y[n]+=f*(p[2]-y[n]); m=1}}}}""";

    /// <summary>Each line is a change of course, from which its node is followed in steps of 0.1 s.</summary>
    private const string Ns3 =
        """{t=int($2/1e8+.5); c[t,$4]=$2/1e9" "$6" "$7" "$10" "$11; g[$4]; if(t>T)T=t} """
        + """END{print "time,user,x,y"; for(t=0;t<=T;t++)for(n in g){if((t,n) in c)g[n]=c[t,n]; """
        + """if(split(g[n],p," "))print t/10","n","p[2]+p[4]*(t/10-p[1])","p[3]+p[5]*(t/10-p[1])}}""";

    private const string Unzip =
        "import sys,zipfile; open(sys.argv[2],'wb').write(zipfile.ZipFile(sys.argv[1]).read(sys.argv[3]))";

    private const string Torch =
        "import sys,numpy,torch; d=torch.load(sys.argv[1],map_location='cpu',weights_only=True); "
        + "d=d if isinstance(d,dict) else {'channels':d}; "
        + "numpy.savez(sys.argv[2],**{k:v.detach().resolve_conj().numpy() for k,v in d.items() if torch.is_tensor(v)})";

    /// <summary>Refuses a file that its first bytes show to be of such a format.</summary>
    public static void Refuse(Stream file, string path)
    {
        string head = Encoding.Latin1.GetString(InputFile.Head(file, 4096));
        bool Starts(string magic) => head.StartsWith(magic, StringComparison.Ordinal);
        bool Has(string text) => head.Contains(text, StringComparison.Ordinal);
        if (CaptureFormat(head, path) is { } capture)
        {
            throw new InputException(
                $"is {capture}, which is not read; take the channels out with the card's own tools: {RecordingNeeded}",
                path
            );
        }

        string Unpacked(string program) =>
            $"{program} -dc {Argument(path)} > "
            + $"{Argument(Path.ChangeExtension(path, null) is var bare && bare != path ? bare : $"{path}.plain")}";

        (string Format, string Line)? known =
            (Starts("PK\u0003\u0004") && Has("/data.pkl")) || Starts("\u0080\u0002\u008A\u000Al")
                ? ("from torch.save", Python(Torch, path, ".npz"))
            : Starts("PAR1") ? ("Parquet", Pandas("read_parquet", path))
            : Starts("ARROW1") ? ("Feather", Pandas("read_feather", path))
            : head is ['\u0080', >= '\u0002' and <= '\u0005', ..]
                ? ("a Python pickle (load only one that you trust)", Pandas("read_pickle", path))
            : Starts("BZh") ? ("packed with bzip2", Unpacked("bzip2"))
            : Starts("\u00FD7zXZ") ? ("packed with xz", Unpacked("xz"))
            : Starts("(\u00B5/\u00FD") ? ("packed with zstd", Unpacked("zstd"))
            : Starts("#ROSBAG")
                ? ("a ROS bag", $"rostopic echo -p -b {Argument(path)} TOPIC > {Converted(path, ".csv")}")
            : Has("<gpx") ? ("GPX, in degrees", Python(Gpx, path, ".csv"))
            : Starts("now=") && Has(" pos=")
                ? ("a mobility trace of ns-3", $"awk -F'[ =:]' '{Ns3}' {Argument(path)} > {Converted(path, ".csv")}")
            : Has(") set X_ ") || Has(") setdest ")
                ? ("a script of ns-2 movements", $"awk '{Ns2}' {Argument(path)} > {Converted(path, ".csv")}")
            : null;
        if (known is var (format, line))
        {
            throw Refusal(path, format, line);
        }
    }

    /// <summary>
    /// pandas keeps a frame's columns in blocks, apart from their names, so no array of it is the table.
    /// </summary>
    public static InputException PandasFrame(string path, string key) =>
        Refusal(
            path,
            "a frame from pandas' to_hdf",
            $"{Python($"import sys,pandas; pandas.read_hdf(sys.argv[1],sys.argv[3]){PandasToCsv}", path, ".csv")} "
                + $"{Shell.Quote(key)}"
        );

    /// <summary>A zip archive that is no .npz, with the entry that is likeliest to be the table.</summary>
    public static InputException Archive(string path, string entry)
    {
        string extension = Path.GetExtension(entry) is [_, ..] own ? own : ".csv";
        return Refusal(path, "a zip archive", $"{Python(Unzip, path, extension)} {Shell.Quote(entry)}");
    }

    /// <summary>The raw output of the usual CSI tools. Some of those have no mark but their extension.</summary>
    private static string? CaptureFormat(string head, string path) =>
        head[..Math.Min(4, head.Length)] switch
        {
            "\u00D4\u00C3\u00B2\u00A1" or "\u00A1\u00B2\u00C3\u00D4" or "M<\u00B2\u00A1" or "\u00A1\u00B2<M" =>
                "a pcap packet capture, such as Nexmon writes",
            "\n\r\r\n" => "a pcapng packet capture",
            [< '\u0010', _, '\u00BB' or '\u00C1', _] => "a log of the Intel 5300 CSI Tool",
            _ when head.Contains("CSI_DATA,", StringComparison.Ordinal) => "a log of an ESP32's CSI",
            _ when head.Contains('\0') && path.EndsWith(".csi", StringComparison.OrdinalIgnoreCase) =>
                "a capture of PicoScenes",
            _ => null,
        };

    private static InputException Refusal(string path, string format, string line) =>
        new($"is {format}, which is not read; convert it with: {line}", path);

    private static string Pandas(string read, string path) =>
        Python($"import sys,pandas; pandas.{read}(sys.argv[1]){PandasToCsv}", path, ".csv");

    private static string Python(string code, string path, string extension) =>
        $"python3 -c \"{code}\" {Argument(path)} {Converted(path, extension)}";

    private static string Converted(string path, string extension) => Argument($"{path}{extension}");

    /// <summary>A name that starts with a dash would be taken for an option.</summary>
    private static string Argument(string path) => Shell.Quote(path.StartsWith('-') ? $"./{path}" : path);
}
