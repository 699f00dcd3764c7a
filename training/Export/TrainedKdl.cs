using PassML.Studies;

namespace PassML.Training;

/// <summary>A KDL network with its weights, and the ONNX files that are made from it.</summary>
internal abstract record TrainedKdl(Transformer Network, float[] Values, bool CsiAware)
{
    public static TrainedKdl Of(Transformer network, float[] values, bool csiAware) =>
        network is Scheduler.PoolingTransformer
            ? new TrainedScheduler(network, values, csiAware)
            : new TrainedTransformer(network, values, csiAware);

    /// <summary>Takes the weights back out of an exported model.</summary>
    public static TrainedKdl From(KdlModel model)
    {
        (Transformer network, float[] values) = ModelFile.Read(
            model.Forward,
            model.IsScheduler ? Scheduler.Network : Kdl.Network
        );
        return Of(network, values, model.IsCsiAware);
    }

    /// <summary>The forward graph and, beside it, the exported gradient.</summary>
    public OutputFile[] Files(string path) =>
        [OutputFile.Of(path, Forward()), OutputFile.Of(KdlModel.GradientPath(path), Gradient())];

    public Summary Save(string path) => ModelFile.Write(Values.Length, Files(path));

    public Summary SaveStandalone(string path, int users, int waveguides, bool weighted) =>
        ModelFile.Write(Values.Length, OutputFile.Of(path, Standalone(users, waveguides, weighted)));

    public KdlModel ToModel() => new(Forward(), "kdl.onnx", _ => Gradient());

    /// <summary>
    /// Features → what the library needs of the network, in single precision, for any number of users.
    /// </summary>
    public abstract byte[] Forward();

    /// <summary>
    /// Channel → sum rate and back, in double precision. The channel comes in twice, so the two parts of the slope come
    /// out apart.
    /// </summary>
    public byte[] Gradient()
    {
        OnnxGraph graph = new(doubles: true);
        Tensor[] parts =
        [
            .. ExportedGradient.Inputs[..4].Select(name => graph.Input(name, "users", "waveguides", "batch")),
        ];
        ComplexTensor channel = new(parts[0], parts[1]);
        ComplexTensor estimate = new(parts[2], parts[3]);
        Tensor csiError = graph.Input(ExportedGradient.Inputs[4], 1, 1, 1);
        Tensor rate = Rate(graph, channel, estimate, csiError);
        graph.Output(ExportedGradient.Outputs[0], rate, 1, 1, "batch");

        Slopes slopes = graph.Backward(rate);
        foreach ((string name, Tensor part) in ExportedGradient.Outputs[1..].Zip(parts))
        {
            graph.Output(name, slopes[part]!, "users", "waveguides", "batch");
        }

        return Serialise(graph, OnnxFile.Gradient);
    }

    /// <summary>
    /// Channel, power and noise → beamformers, for one size, with no loop and nothing outside the standard operators.
    /// </summary>
    public byte[] Standalone(int users, int waveguides, bool weighted = false)
    {
        // Outside, the batch is the first axis. Inside, it is the last.
        OnnxGraph graph = new(doubles: true);
        Tensor PerDrop(string name) => graph.Input(name, "batch").Insert(0).Insert(0);
        Tensor Matrices(string name) => graph.Input(name, "batch", users, waveguides).Swap(0, 2).Swap(0, 1);
        static Tensor Amplitude(Tensor decibels) => (decibels * (Math.Log(10) / 20)).Exp();

        ComplexTensor h = new(Matrices("channel_re"), Matrices("channel_im"));
        Tensor powerDbm = PerDrop("power_dbm");
        Tensor noiseDbm = PerDrop("noise_dbm");
        ComplexTensor normalised = h * Amplitude(powerDbm - noiseDbm);
        Tensor csiError = CsiAware ? PerDrop("csi_error") : powerDbm.Constant(0);
        Tensor? weights = weighted
            ? graph.Input(ExportedGradient.WeightsInput, "batch", users).Swap(0, 1).Insert(1)
            : null;
        ComplexTensor w =
            Precode(graph, normalised, csiError, weights, seats: Math.Min(users, waveguides))
            * Amplitude(powerDbm - 30); // in √watt
        graph.Output("beamformers_re", w.Re.Swap(0, 1).Swap(0, 2), "batch", waveguides, users);
        graph.Output("beamformers_im", w.Im.Swap(0, 1).Swap(0, 2), "batch", waveguides, users);
        return Serialise(graph, OnnxFile.Standalone);
    }

    /// <summary>The sum rate on the channel of beamformers that are made for the estimate.</summary>
    protected abstract Tensor Rate(OnnxGraph graph, ComplexTensor channel, ComplexTensor estimate, Tensor csiError);

    protected abstract ComplexTensor Precode(
        OnnxGraph graph,
        ComplexTensor h,
        Tensor csiError,
        Tensor? weights,
        int seats
    );

    protected Weights On(OnnxGraph graph) => new Parameters(Network, sameTokens: true).On(graph, Values);

    protected byte[] Serialise(OnnxGraph graph, string kind) =>
        ModelFile.Serialise(graph, kind, Network, Values, CsiAware);
}
