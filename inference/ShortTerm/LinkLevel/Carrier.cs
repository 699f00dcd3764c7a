using System.Numerics;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>
/// How the link uses its band. On the ideal carrier a beam is for one frequency, every element carries data, and a
/// user's block spans the band.
/// </summary>
internal class Carrier
{
    private protected Carrier() { }

    public static Carrier Ideal { get; } = new();

    /// <summary>The bit/s/Hz of the whole band that one bit in each resource element gives.</summary>
    public virtual double Efficiency => 1;

    /// <summary>The elements that a pilot is averaged over.</summary>
    public virtual int PilotElements => 1;

    /// <summary>The share of each radio chain's power that it adds as distortion.</summary>
    public virtual double Distortion => 0;

    /// <summary>Whether a block lies only on the groups on which its user has a beam.</summary>
    public virtual bool HasOwnGroups => false;

    public static Carrier Of(Scenario scenario) =>
        scenario.Nr is { } nr ? new OnNr(nr, nr.Efficiency(scenario)) : Ideal;

    /// <summary>The share of the band that each user's block lies on, given W [subcarrier, waveguide, user].</summary>
    public double[] BlockShares(RowShape shape, ReadOnlySpan<Complex> beams)
    {
        double[] shares = new double[shape.Users];
        for (int k = 0; k < shape.Users; k++)
        {
            int groups = 0;
            for (int group = 0; group < shape.Subcarriers; group++)
            {
                groups += !HasOwnGroups || HasBeam(shape, beams[(group * shape.Entries)..], k) ? 1 : 0;
            }

            shares[k] = (double)groups / shape.Subcarriers;
        }

        return shares;
    }

    /// <summary>Whether user k has a beam in the first W [waveguide, user] of these.</summary>
    public static bool HasBeam(RowShape shape, ReadOnlySpan<Complex> beams, int k)
    {
        for (int i = k; i < shape.Entries; i += shape.Users)
        {
            if (beams[i] != 0)
            {
                return true;
            }
        }

        return false;
    }

    private sealed class OnNr(NrCarrier nr, double efficiency) : Carrier
    {
        public override double Efficiency => efficiency;

        public override int PilotElements => nr.SubcarriersPerGroup;

        public override double Distortion => nr.Evm * nr.Evm;

        public override bool HasOwnGroups => true;
    }
}
