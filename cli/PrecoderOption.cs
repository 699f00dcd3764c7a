namespace PassML.Cli;

/// <summary>The precoders that --method and --model choose.</summary>
internal static class PrecoderOption
{
    public const string Default =
        "The default is select; kdl with --model; or the one for the scenario's objective, access and direction.";

    /// <summary>Those that are named or, with no names, the default.</summary>
    public static Precoder[] Load(Call call, string[]? names, Link link, KdlModel? model)
    {
        Precoder usual = model is null ? Precoder.For(link) : new KdlPrecoder(model);
        Precoder[] precoders = names is null or []
            ? [usual]
            : [.. names.Distinct().Select(name => Methods.Named(name, model))];
        if (model is not null && !precoders.OfType<KdlPrecoder>().Any())
        {
            call.Warn($"--model is for kdl, and {string.Join(", ", names!)} does not use it");
        }
        else if (link.CsiError > 0 && model?.IsCsiAware == false)
        {
            call.Warn(
                "this model was trained with perfect CSI, so it takes the estimate as exact; train one with --csi-aware"
            );
        }

        return precoders;
    }
}
