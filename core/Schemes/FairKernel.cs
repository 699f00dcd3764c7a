using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Proportionally fair time sharing: the most of Σ log(mean rate). Each new slot serves the group with the highest sum
/// of rate over mean rate, and the slots' shares of the time are then balanced. A slot's rates are those of the dual
/// uplink, which linear beamformers reach with the same power.
/// </summary>
internal sealed unsafe class FairKernel : SchemeKernel
{
    // There are this many slots for each user, and this many more.
    private const int SlotsPerUser = 2;
    private const int SpareSlots = 16;

    // The shares are balanced a little after every few slots, and well at the end.
    private const int SlotsBetweenBalances = 4;
    private const int BriefBalance = 4;
    private const int FinalBalance = 40;

    /// <summary>A user who has had no slot weighs as if it had this share of its rate alone.</summary>
    private const double Unserved = 1e-3;

    private readonly Problem _weighted;
    private readonly CrowdSelector _selector;
    private readonly int _users;
    private readonly int _slots;
    private readonly Buffer<Lane> _slotRates; // [slot, user]
    private readonly Buffer<Lane> _shares;
    private readonly Buffer<Lane> _alone;
    private readonly Buffer<Lane> _scheduled;
    private readonly Buffer<Lane> _perMean;

    public FairKernel(Problem problem)
    {
        _users = problem.Users;
        _slots = SlotsPerUser * _users + SpareSlots;
        _weighted = new(_users, problem.Waveguides, problem.Link with { Weights = new double[_users] });
        _selector = new(_weighted);
        _slotRates = new(_slots * _users);
        _shares = new(_slots);
        _alone = new(_users);
        _scheduled = new(_selector.Chosen.Streams);
        _perMean = new(_users);
    }

    [MethodImpl(Hot)]
    public override void Rates(ComplexLane* h, Lane* rates)
    {
        for (int k = 0; k < _users; k++)
        {
            Lane strength = KktSolver.Power(h + k * _weighted.Waveguides, _weighted.Waveguides);
            _alone.Pointer[k] = _weighted.RateModel.Rate(strength);
            rates[k] = Lane.Zero;
        }

        for (int slot = 0; slot < _slots; slot++)
        {
            AddSlot(h, slot, rates);
            bool isLast = slot == _slots - 1;
            int balances =
                isLast ? FinalBalance
                : (slot + 1) % SlotsBetweenBalances == 0 ? BriefBalance
                : 0;
            for (int step = 0; step < balances; step++)
            {
                Balance(slot + 1, rates);
            }
        }
    }

    /// <summary>The new slot gets an equal share of the time.</summary>
    [MethodImpl(Hot)]
    private void AddSlot(ComplexLane* h, int slot, Lane* means)
    {
        for (int k = 0; k < _users; k++)
        {
            Lane alone = _alone.Pointer[k];
            _weighted.Weights.Pointer[k] = Ratio(Lane.One, Max(means[k], alone * Unserved)) & Above(alone, Lane.Zero);
        }

        SelectedUsers chosen = _selector.Chosen;
        _selector.Choose(h);
        _selector.Rates.See(chosen.H);
        _selector.Rates.Rate(chosen.Taken);
        for (int stream = 0; stream < chosen.Streams; stream++)
        {
            _scheduled.Pointer[stream] = _selector.Rates.RateOf(stream);
        }

        Lane* rates = _slotRates.Pointer + slot * _users;
        chosen.Scatter(_scheduled, rates, parts: 1);
        double share = 1.0 / (slot + 1);
        for (int earlier = 0; earlier < slot; earlier++)
        {
            _shares.Pointer[earlier] *= 1 - share;
        }

        _shares.Pointer[slot] = All(share);
        for (int k = 0; k < _users; k++)
        {
            means[k] = Fma(rates[k] - means[k], All(share), means[k]);
        }
    }

    /// <summary>
    /// Multiplies each slot's share by its sum of rate over mean rate, which never lowers Σ log(mean rate).
    /// </summary>
    [MethodImpl(Hot)]
    private void Balance(int slots, Lane* means)
    {
        Lane* perMean = _perMean;
        Lane served = Lane.Zero;
        for (int k = 0; k < _users; k++)
        {
            Lane isServed = Above(means[k], Lane.Zero);
            perMean[k] = Ratio(Lane.One, means[k]) & isServed;
            served += Lane.One & isServed;
            means[k] = Lane.Zero;
        }

        for (int slot = 0; slot < slots; slot++)
        {
            Lane* rates = _slotRates.Pointer + slot * _users;
            Lane worth = Lane.Zero;
            for (int k = 0; k < _users; k++)
            {
                worth = Fma(rates[k], perMean[k], worth);
            }

            Lane share = _shares.Pointer[slot] *= Ratio(worth, served);
            for (int k = 0; k < _users; k++)
            {
                means[k] = Fma(share, rates[k], means[k]);
            }
        }
    }
}
