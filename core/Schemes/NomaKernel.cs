using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Superposition on one waveguide. Signals are decoded in one order, and each user cancels those before its own, so a
/// signal's rate is the least that it has at its own user and at every later one. With gains g and shares a:
/// rate_m = min over j ≥ m of log2(1 + g_j·a_m / (1 + g_j·Σ_{i>m} a_i)).
/// </summary>
internal sealed unsafe class NomaKernel : SchemeKernel
{
    private const int Bisections = 60;

    private readonly Link _link;
    private readonly RateModel _model;
    private readonly int[] _order;
    private readonly double[] _gains; // in the order of decoding, like the shares
    private readonly double[] _shares;

    public NomaKernel(Problem problem)
    {
        ScenarioRules.Require(problem.Waveguides == 1, "method noma", $"{Link.NomaIsForOneWaveguide}");
        if (problem.Link.NomaRefusal() is { } cause)
        {
            throw new InputException(cause, place: "method noma"); // a search reaches this kernel by no precoder
        }

        _link = problem.Link;
        _model = problem.RateModel;
        _gains = new double[problem.Users];

        // Stated shares are decoded from the largest down. Rounding may have left their sum just over 1.
        IReadOnlyList<double> stated = _link.PowerShares ?? _gains;
        _order = [.. Enumerable.Range(0, problem.Users).OrderByDescending(k => stated[k])];
        _shares = [.. _order.Select(k => stated[k] / Math.Max(1, stated.Sum()))];
    }

    [MethodImpl(Hot)]
    public override void Rates(ComplexLane* h, Lane* rates)
    {
        for (int lane = 0; lane < Width; lane++)
        {
            for (int m = 0; m < _order.Length; m++)
            {
                _order[m] = _link.PowerShares is null ? m : _order[m];
                _gains[m] = h[_order[m]].Power[lane];
            }

            if (_link.PowerShares is null)
            {
                _gains.AsSpan().Sort(_order.AsSpan()); // the best order is from the weakest up
                ShareOut(_link.Objective == Objective.MaxMin ? CommonSinr() : _link.SinrAtTarget);
            }

            (double weakest, double later) = (double.MaxValue, 0);
            for (int m = _order.Length - 1; m >= 0; m--)
            {
                weakest = Math.Min(weakest, _gains[m]);
                double sinr = weakest * _shares[m] / (1 + weakest * later);
                ((double*)(rates + _order[m]))[lane] = _model.Rate(sinr);
                later += _shares[m];
            }
        }
    }

    /// <summary>The power that gives this SINR to everyone from one place in the order on.</summary>
    private double PowerFor(double sinr, int first)
    {
        double power = 0;
        for (int m = _gains.Length - 1; m >= first; m--)
        {
            power += sinr * (power + 1 / _gains[m]);
        }

        return power;
    }

    /// <summary>The highest SINR that everyone who has a channel can have.</summary>
    private double CommonSinr()
    {
        int first = Math.Clamp(_gains.AsSpan().LastIndexOf(0) + 1, 0, _gains.Length - 1);
        (double low, double high) = (0, Math.Log(1 + _gains[first]));
        for (int step = 0; step < Bisections; step++)
        {
            double middle = (low + high) / 2;
            (low, high) = PowerFor(double.ExpM1(middle), first) <= 1 ? (middle, high) : (low, middle);
        }

        return double.ExpM1(low);
    }

    /// <summary>
    /// As many users as possible get just this SINR, and the strongest gets the rest, which gives the highest sum.
    /// </summary>
    private void ShareOut(double sinr)
    {
        double left = 1;
        for (int m = 0; m < _gains.Length - 1; m++)
        {
            bool isAdmitted = PowerFor(sinr, m) <= 1;
            _shares[m] = isAdmitted ? sinr * (left + 1 / _gains[m]) / (1 + sinr) : 0;
            left -= _shares[m];
        }

        _shares[^1] = Math.Max(0, left);
    }
}
