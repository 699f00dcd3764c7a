using System.CommandLine;

namespace PassML.Cli;

/// <summary>The precoder that --method and --model choose.</summary>
internal static class PrecoderOption
{
    public static Option<string?> Method { get; } =
        Options.Choice(
            "--method",
            "The precoder. The default is select; kdl with --model; max-min for that objective.",
            Methods.All
        );

    public static Precoder Load(Call call, Link link)
    {
        KdlModel? model = call.LoadModel();
        Precoder precoder =
            call.Get(Method) is { } name ? Methods.Named(name, model)
            : model is null ? Precoder.For(link)
            : new KdlPrecoder(model);
        if (model is not null && precoder is not KdlPrecoder)
        {
            call.Warn($"--model is for kdl, and {precoder} does not use it");
        }

        if (precoder is KdlPrecoder && link.CsiError > 0 && model?.IsCsiAware == false)
        {
            call.Warn(
                "this model was trained with perfect CSI, so it takes the estimate as exact; train one with --csi-aware"
            );
        }

        return precoder;
    }
}
