namespace PassML.Inference.ShortTerm.Prediction.Learned;

// The learned predictor takes an entry's series y, by age d and scaled to unit power, as a Gaussian process with the
// power p_g at each Doppler frequency f_g, in cycles per period:
//
//   a_g[d] = exp(−j·2π·f_g·d)        R = Σ_g p_g·a_g·a_gᴴ + noise·I        z = R⁻¹ y
//
// 1. p starts as a Hann periodogram. Then, a few times:
//      θ = −(Re Q + I)⁻¹ Im(Q)·1, with Q[d, e] = Σ_n conj(y_d)·R⁻¹[d, e]·y_e over a user's waveguides
//      y ← y·exp(j·1.4·θ)
//      p_g = |a_gᴴ z|² / (a_gᴴ R⁻¹ a_g)² · rounds/bins
//    The first is a Newton step on the likelihood of each round's common phase, from all waveguides at once. The second
//    is the iterative adaptive approach (Yardibi, Li, Stoica, Xue and Baggeroer, 2010).
//    On a band, an entry's subcarriers share p: Q is their sum, and |a_gᴴ z|² their mean. They are enough to climb p's
//    likelihood, by p_g ← p_g·|a_gᴴ z|² / (a_gᴴ R⁻¹ a_g).
// 2. The network reshapes p, says how far to trust each round, which share of each bin is an alias, and how the error
//    grows.
// 3. The forecast s periods ahead is the Wiener filter's: Σ_g p_g·(a_gᴴ z)·exp(j·2π·f_g·s), with an alias at f_g ∓ 1.
//
// SpectrumEstimator and LearnedKernel compute them on lanes, and PassML.Trainers as tensor operations; a test holds the
// two equal.

/// <summary>The numbers for each entry that follow its spectrum, its surprises and its motor's bends.</summary>
internal enum EntryFeature
{
    Noise, // as a level
    Error, // 1/R⁻¹[0, 0], the error one period ahead, as a level
    Strength, // its power over that of its user's strongest entry, as a level
    Speed, // its group's, in wavelengths per period
    Cosine, // dr/dx of the direct path
    ForwardEcho, // Speed·(1 − Cosine): the motor's Doppler on a path along x, less that on the direct path
    BackwardEcho, // Speed·(1 + Cosine), for a path the other way
    Lengthening, // how much its group has lengthened over the rounds, in wavelengths
    Rounds, // as a share of the most
}

/// <summary>
/// The layout of the predictor's tokens and outputs, and the constants that trained models depend on.
/// </summary>
internal static class PredictorInputs
{
    public const int Bins = 48;
    public const int Ages = PilotHistory.MostRounds;
    public const int FewestRounds = 4;

    // A token: p as levels; log(1 + |z_d|²/R⁻¹[d, d]), how much each round surprises the others; how far the group then
    // was from the straight course through the last two rounds, in wavelengths; and the rest.
    public const int FirstSurprise = Bins;
    public const int FirstBend = FirstSurprise + Ages;
    public const int FirstScalar = FirstBend + Ages;
    public const int PerEntry = FirstScalar + (int)EntryFeature.Rounds + 1;

    // The Wiener filter: p; each bin's share of alias; each round's noise; and the error variance's terms in s.
    public const int FirstAlias = Bins;
    public const int FirstNoise = FirstAlias + Bins;
    public const int FirstVariance = FirstNoise + Ages;
    public const int VarianceTerms = 3;
    public const int FilterSize = FirstVariance + VarianceTerms;

    // The network's outputs are the logarithm of a factor on each of those, and then the spectrum's contrast and how
    // far each bin spills into its neighbours. They are squashed to ± LogRange.
    public const int Contrast = FilterSize;
    public const int Spill = Contrast + 1;
    public const int Outputs = Spill + 1;
    public const double LogRange = 8;

    // What the factors multiply. Outputs of zero leave the spectrum almost as it was estimated.
    public const double ContrastStep = 0.05;
    public const double UsualSpill = 0.03;
    public const double UsualDistrust = 0.05;
    public const double UsualVariance = 0.5;

    public const string Input = "tokens";
    public const string Output = "outputs";

    // The level of a power is log(power)/LevelWidth + LevelOffset, which is within ±2 or so.
    public const double LevelWidth = 5;
    public const double LevelOffset = 1;
    public const double SurpriseFactor = 0.5;

    // A group's motion, in wavelengths, is squashed to ±1 over these widths.
    public const double SpeedWidth = 0.5;
    public const double BendWidth = 1;
    public const double LengtheningWidth = 0.2;

    public const int Iterations = 4;

    /// <summary>A factor on the Newton step, which falls short since p has absorbed some phase error.</summary>
    public const double Overshoot = 1.4;

    // Relative to an entry's power. No spectrum on a grid explains a series more finely than the least noise.
    public const double LeastNoise = 1e-6;
    public const double LeastPower = 1e-9;

    /// <summary>A forecast that has lost its channel misses by the power of both.</summary>
    public const double LargestVariance = 2;

    /// <summary>
    /// The Wiener filter's variance takes the spectrum as known, but that was fitted to these very pilots. So it is
    /// raised by the factor 1 + this/√subcarriers.
    /// </summary>
    public const double ExcessOfOneSubcarrier = 3;

    /// <summary>f_g, from 0 up to just under a half, and then from minus a half.</summary>
    public static double Frequency(int bin) => (bin < Bins / 2 ? bin : bin - Bins) / (double)Bins;

    /// <summary>The nearest other frequency that pilots cannot tell from f_g.</summary>
    public static double Alias(int bin) => Frequency(bin) + (bin < Bins / 2 ? -1 : 1);

    /// <summary>A tone near half a cycle per period may as well be its alias, and one near zero hardly can.</summary>
    public static double UsualAliasOdds(int bin) => Math.Pow(2 * Frequency(bin), 4);

    /// <summary>The Hann taper, scaled to sum to 1.</summary>
    public static double Taper(int age, int rounds) =>
        Math.Pow(double.SinPi((age + 1.0) / (rounds + 1)), 2) * 2 / (rounds + 1);
}
