using System.Numerics;

namespace PassML.Inference.ShortTerm.LinkLevel.Parts;

/// <summary>
/// The scheduler and the precoder of a station that is told its channel: <see cref="Precoder.For"/>, which does both.
/// </summary>
internal sealed class KnownChannelParts(CellConfig cell) : IScheduler, ILinkPrecoder, IMemoryless
{
    private readonly Link _link = cell.Link with { PowerDbm = 30, NoiseDbm = 30 }; // unit power and noise
    private PrecoderSolver? _solver;

    /// <summary>The station whose rate is the ceiling of a given one's, on a scenario's true channels.</summary>
    public static BaseStation CeilingOf(BaseStation station, Scenario scenario) =>
        scenario.HasFeedback
            ? station.WithoutLinkAdaptation(scenario)
            : new() { Scheduler = cell => new KnownChannelParts(cell), Precoder = cell => new KnownChannelParts(cell) };

    public void ChooseUsers(InstantForecast forecast, Schedule schedule) { }

    public void MakeBeams(InstantForecast forecast, Schedule schedule, Span<Complex> beams)
    {
        ChannelBatch channels = new(forecast.Rows, cell.Shape.Users, cell.Shape.Antennas);
        forecast.Channels.CopyTo(channels.Values);
        BeamformerBatch beamformers = BeamformerBatch.For(channels);
        _solver ??= Precoder.For(_link).CreateSolver(cell.Shape.Users, cell.Shape.Antennas, _link, threads: 1);
        _solver.Solve(channels, beamformers);
        beamformers.Values.CopyTo(beams);
    }
}
