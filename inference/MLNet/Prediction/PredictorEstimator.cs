using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML;
using Microsoft.ML.Data;
using PassML.Inference.MLNet;
using PassML.Inference.MLNet.Prediction;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference;

/// <summary>
/// A predictor that is already trained, as a step of an ML.NET pipeline: from rows of <see cref="PilotRow"/> to
/// rows of <see cref="ForecastRow"/>. A saved transformer carries the model inside it.
/// </summary>
public sealed class PredictorEstimator : IEstimator<ITransformer>
{
    private readonly IEstimator<ITransformer> _chain;

    /// <summary>Creates the step.</summary>
    /// <param name="context">ML.NET's context.</param>
    /// <param name="model">The network, or null for <see cref="PredictorModel.Pretrained"/>.</param>
    public PredictorEstimator(MLContext context, PredictorModel? model = null) =>
        _chain = SavedChain.Of(
            context,
            nameof(PredictorMapping.Input.PredictorModel),
            [(model ?? PredictorModel.Pretrained).File.Bytes],
            context.Transforms.CustomMapping(new PredictorKeyMapping().GetMapping(), PredictorKeyMapping.Contract),
            new PredictorMapping()
        );

    /// <inheritdoc/>
    public ITransformer Fit(IDataView input) => _chain.Fit(input);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _chain.GetOutputSchema(inputSchema);
}

/// <summary>
/// One moment of a radio with pilots. A complex number is its real part and then its imaginary part. On a band,
/// channels and beamformers have a subcarrier axis before their last two.
/// </summary>
public class PilotRow
{
    /// <summary>
    /// The text of a scenario file that has pilots. A recording has {"recording": [subcarriers, users, antennas]}, with
    /// its times in rows and no layouts.
    /// </summary>
    public string Scenario { get; set; } = "";

    /// <summary>The measured H, [round, user, waveguide], oldest first and not normalised by the noise.</summary>
    [VectorType]
    public double[] Pilots { get; set; } = [];

    /// <summary>The instants to serve, in seconds after the last round.</summary>
    [VectorType]
    public double[] Ahead { get; set; } = [];

    /// <summary>The antennas at each round and then at each instant, [round + instant, waveguide, antenna].</summary>
    [VectorType]
    public double[] Layouts { get; set; } = [];

    /// <summary>Where the users are thought to be at the last round, [user, (x, y)] or [user, (x, y, z)].</summary>
    [VectorType]
    public double[] Positions { get; set; } = [];

    internal PilotHistory ToHistory(CellConfig cell)
    {
        (int subcarriers, int users, int waveguides) = cell.Shape;
        (int rounds, int spare) = Math.DivRem(Pilots.Length, 2 * cell.Shape.Length);
        string band = cell.Shape.IsWideband ? $"{subcarriers} subcarriers × " : "";
        ScenarioRules.Require(
            rounds > 0 && spare == 0,
            nameof(Pilots),
            $"must be whole rounds of 2 × {band}{users} users × {waveguides} waveguides"
        );
        ScenarioRules.Require(Ahead.Length > 0, nameof(Ahead), $"needs at least one instant");
        ScenarioRules.Require(
            Layouts.Length == (rounds + Ahead.Length) * waveguides * (cell.Room?.Waveguides.Antennas ?? 0),
            nameof(Layouts),
            $"must have a layout for each round and each instant"
        );
        ScenarioRules.Require(
            Positions.Length == 2 * users || Positions.Length == 3 * users,
            nameof(Positions),
            $"must be an x, a y and perhaps a z for each of the {users} users"
        );
        double[][] places = [.. Positions.Chunk(Positions.Length / users)];
        PilotHistory moment = new(
            cell.Shape,
            MemoryMarshal.Cast<double, Complex>(Pilots.AsSpan()).ToArray(),
            Ahead,
            Layouts,
            [.. places.Select(place => new Position(place[0], place[1]))]
        )
        {
            Heights = [.. places.Select(place => place.ElementAtOrDefault(2))],
        };
        return moment.Check(cell);
    }
}

/// <summary>A moment with the true channel at its instants, which training needs.</summary>
public class PilotExampleRow : PilotRow
{
    /// <summary>The true H, [instant, user, waveguide].</summary>
    [VectorType]
    public double[] Truth { get; set; } = [];

    internal static PilotExampleRow Of(PilotExample example, string scenario)
    {
        static double[] Parts(Complex[] values) => MemoryMarshal.Cast<Complex, double>(values.AsSpan()).ToArray();

        PilotHistory moment = example.History;
        double[] Place(Position user, int k) => moment.Heights is { } z ? [user.X, user.Y, z[k]] : [user.X, user.Y];

        return new()
        {
            Scenario = scenario,
            Pilots = Parts(moment.Pilots),
            Ahead = moment.Ahead,
            Layouts = moment.Layouts,
            Positions = [.. moment.Users.SelectMany(Place)],
            Truth = Parts(example.Truth),
        };
    }
}

/// <summary>What a predictor adds to each row.</summary>
public sealed class ForecastRow
{
    /// <summary>H, [instant, user, waveguide], up to a phase for each user.</summary>
    [VectorType]
    public double[] Forecast { get; set; } = [];

    /// <summary>The variance of each entry's error.</summary>
    [VectorType]
    public double[] Variances { get; set; } = [];

    /// <summary>W, [instant, waveguide, user], in √watt.</summary>
    [VectorType]
    public double[] Beamformers { get; set; } = [];
}
