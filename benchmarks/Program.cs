using System.Globalization;
using PassML.Benchmarks;

// Every figure in docs/ and models/ comes from one of these, run from the repository's root.
switch (args)
{
    case ["speed", .. var baseline]:
        Throughput.Run(baseline.FirstOrDefault());
        break;
    case ["latency"]:
        Latency.Run();
        RadioLatency.Run("hall-radio");
        RadioLatency.Run("hall-5g");
        break;
    case ["cursor"]:
        CursorSpeed.Run();
        break;
    case ["scaling"]:
        SearchScaling.Run();
        break;
    case ["scaling", var size, var antennas]:
        SearchScaling.Measure(
            int.Parse(size, CultureInfo.InvariantCulture),
            int.Parse(antennas, CultureInfo.InvariantCulture)
        );
        break;
    case ["model", .. var path]:
        ModelQuality.Run(path is [var file] ? KdlModel.Load(file) : null);
        break;
    case ["csi", .. var path]:
        ModelQuality.RunCsi(path is [var aware] ? KdlModel.Load(aware) : null);
        break;
    case ["placer", .. var path]:
        PlacerQuality.Run(path is [var placer] ? PlacerModel.Load(placer) : null);
        break;
    case ["crowd", .. var path]:
        CrowdQuality.Run(path is [var scheduler] ? KdlModel.Load(scheduler) : null);
        break;
    case ["radio", .. var path]:
        RadioQuality.Run(path is [var predictor] ? PredictorModel.Load(predictor) : PredictorModel.Pretrained);
        break;
    case ["link"]:
        LinkQuality.Run();
        break;
    case ["features"]:
        FeatureGains.Run();
        break;
    default:
        Console.Error.WriteLine(
            "Usage: speed [BASELINE.json] | latency | cursor | scaling | "
                + "features | link | (model|csi|crowd|placer|radio) [FILE]"
        );
        return 2;
}

return 0;
