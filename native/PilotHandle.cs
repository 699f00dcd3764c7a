using System.Numerics;
using System.Runtime.InteropServices;

namespace PassML.Native;

/// <summary>
/// A <see cref="PilotPrecoder"/> that a caller holds. It remembers its rounds, so it takes calls from several threads
/// one at a time.
/// </summary>
internal sealed class PilotHandle(ScenarioHandle held, Predictor predictor) : IDisposable
{
    private readonly Lock _lock = new();
    private readonly PilotPrecoder _precoder = new(held.Scenario, predictor);
    private bool _isReleased;

    public static Predictor PredictorOf(string? name, string? model)
    {
        Predictor predictor = name is null ? Predictor.Learned : Predictor.Named(name);
        ScenarioRules.Require(
            model is null || predictor == Predictor.Learned,
            "model",
            $"is for the learned predictor, and {predictor} has no network"
        );
        return model is null ? predictor : Predictor.Load(model);
    }

    public void Step(ArrayView pilots, ArrayView layouts, ArrayView users, ArrayView ahead, ArrayView beamformers)
    {
        (int subcarriers, int count, _) = _precoder.Cell.Shape;
        int instants = ahead.Columns;
        ahead.Require(1, 1, instants, "1, 1, instant");

        pilots.Require(
            subcarriers,
            count,
            held.Waveguides,
            subcarriers > 1 ? "subcarrier, user, waveguide" : "1, user, waveguide"
        );
        layouts.Require(1 + instants, held.Waveguides, held.Antennas, "1 + instant, waveguide, antenna");
        users.Require(1, count, 2, "1, user, xy");
        beamformers.Require(
            instants * subcarriers,
            held.Waveguides,
            count,
            $"instant{(subcarriers > 1 ? " × subcarrier" : "")}, waveguide, user"
        );

        using Lock.Scope scope = _lock.EnterScope();
        ScenarioRules.Require(!_isReleased, "handle", $"was released");
        _precoder.Step(
            MemoryMarshal.Cast<double, Complex>(pilots.Span(0, subcarriers)),
            layouts.Span(0, 1 + instants),
            MemoryMarshal.Cast<double, Position>(users.Span(0, 1)),
            ahead.Span(0, 1),
            MemoryMarshal.Cast<double, Complex>(beamformers.Span(0, instants * subcarriers))
        );
    }

    public void GetRates(ArrayView rates)
    {
        using Lock.Scope scope = _lock.EnterScope();
        RequireBlocks(rates);
        _precoder.Rates.CopyTo(rates.Span(0, 1));
    }

    public void Acknowledge(ArrayView arrived)
    {
        using Lock.Scope scope = _lock.EnterScope();
        RequireBlocks(arrived);
        arrived.RequireFinite(0, 1);
        _precoder.Acknowledge([.. arrived.Span(0, 1).ToArray().Select(flag => flag != 0)]);
    }

    public void Dispose()
    {
        using Lock.Scope scope = _lock.EnterScope();
        _isReleased = true;
        _precoder.Dispose();
    }

    private void RequireBlocks(ArrayView blocks)
    {
        int users = held.Scenario.Users.Count;
        ScenarioRules.Require(!_isReleased, "handle", $"was released");
        ScenarioRules.Require(
            held.Scenario.LinkAdaptation is not null,
            "linkAdaptation",
            $"is needed for blocks to have rates"
        );
        ScenarioRules.Require(!_precoder.Rates.IsEmpty, blocks.Name, $"there are no blocks before the first step");
        blocks.Require(1, _precoder.Rates.Length / users, users, "1, instant, user");
    }
}
