using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Kdl.KdlInputs;
using static PassML.Inference.ShortTerm.Kdl.Token;

namespace PassML.Inference.ShortTerm.Kdl;

/// <summary>The network's inputs for a pack of drops. <see cref="KdlInputs"/> has their formulas.</summary>
internal sealed unsafe class KdlFeatures(Problem problem)
{
    private readonly Buffer<ComplexLane> _gram = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _inverse = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _scratch = new(problem.Users);
    private readonly Buffer<Lane> _rootDuals = new(problem.Users);
    private readonly Buffer<Lane> _overlap = new(problem.Users * problem.Users);
    private readonly Buffer<User> _users = new(problem.Users);
    private readonly Token _token = new([.. Enum.GetValues<UserFeature>().Select(ScalingOf)]);

    /// <summary>
    /// Writes one pack into tokens [user, feature, batch] and pairs [user, user, feature, batch], from their first
    /// lane.
    /// </summary>
    [MethodImpl(Hot)]
    public void Compute(ComplexLane* h, Lane* leakage, float* tokens, float* pairs, int batch)
    {
        int users = problem.Users;
        Invert(h, leakage);
        MeasureUsers();
        MeasureRemovals();
        Everyone all = Summarise();
        for (int k = 0; k < users; k++)
        {
            PairSums sums = WritePairs(k, pairs + k * users * PerPair * batch, batch);
            Describe(_users.Pointer[k], sums, all, leakage[k]);
            _token.Write(Lane.AllBitsSet, tokens + k * PerUser * batch, batch);
        }
    }

    /// <summary>G and A.</summary>
    [MethodImpl(Hot)]
    private void Invert(ComplexLane* h, Lane* leakage)
    {
        Hermitian.Gram(h, problem.Users, problem.Waveguides, _gram);
        for (int k = 0; k < problem.Users; k++)
        {
            _rootDuals.Pointer[k] = Sqrt(Problem.Dual(problem.EqualShares.Pointer[k], leakage[k]));
        }

        Hermitian.InvertRegularised(_gram, _rootDuals, problem.Users, _inverse, _scratch);
    }

    [MethodImpl(Hot)]
    private void MeasureUsers()
    {
        for (int k = 0; k < problem.Users; k++)
        {
            int diagonal = k * problem.Users + k;
            Lane power = _gram.Pointer[diagonal].Re + All(WeakestGain);
            Lane rootDual = _rootDuals.Pointer[k];
            User* user = _users.Pointer + k;
            user->Mse = Max(_inverse.Pointer[diagonal].Re, All(SmallestMse));
            user->PerMse = Lane.One / user->Mse;
            user->PerPower = Lane.One / power;
            user->Rate = Log(user->PerMse);
            user->Strength = Log(power * rootDual * rootDual);
            user->Alone = Log(power + Lane.One);
        }
    }

    /// <summary>
    /// The overlaps, and the gain of leaving out each user. The others' power then rises by K/(K − 1).
    /// </summary>
    [MethodImpl(Hot)]
    private void MeasureRemovals()
    {
        int count = problem.Users;
        User* users = _users;
        Lane boost = All(count / Math.Max(count - 1.0, 1));
        for (int k = 0; k < count; k++)
        {
            Lane gain = -users[k].Rate;
            for (int j = 0; j < count; j++)
            {
                if (j == k)
                {
                    continue;
                }

                Lane overlap = Hermitian.At(_inverse, count, k, j).Power * users[k].PerMse * users[j].PerMse;
                Lane sinrWithout = Max(
                    users[j].PerMse / Max(Lane.One - overlap, All(LeastUnexplained)) - Lane.One,
                    Lane.Zero
                );
                gain += Log(Fma(sinrWithout, boost, Lane.One)) - users[j].Rate;
                _overlap.Pointer[k * count + j] = overlap;
            }

            users[k].Gain = gain;
        }
    }

    [MethodImpl(Hot)]
    private Everyone Summarise()
    {
        Everyone all = new() { TopStrength = All(double.MinValue), TopGain = All(double.MinValue) };
        for (int k = 0; k < problem.Users; k++)
        {
            User* user = _users.Pointer + k;
            all.MeanMse = Fma(user->Mse, problem.EqualShares.Pointer[k], all.MeanMse);
            all.SumRate += user->Rate;
            all.TopStrength = Max(all.TopStrength, user->Strength);
            all.TopAlone = Max(all.TopAlone, user->Alone);
            all.TopGain = Max(all.TopGain, user->Gain);
        }

        return all;
    }

    /// <summary>Writes user k's row of pairs, and returns its sums.</summary>
    [MethodImpl(Hot)]
    private PairSums WritePairs(int k, float* pairs, int batch)
    {
        int count = problem.Users;
        User* users = _users;
        PairSums sums = default;
        for (int j = 0; j < count; j++, pairs += PerPair * batch)
        {
            Lane overlap = _overlap.Pointer[k * count + j];
            Lane correlation =
                j == k ? Lane.Zero : Hermitian.At(_gram, count, k, j).Power * users[k].PerPower * users[j].PerPower;
            Lane harm = -Log(Max(Lane.One - overlap, All(LeastUnexplained)));
            Lane lead = Squash(users[j].Gain - users[k].Gain, LeadWidth);
            StoreFloats(overlap, pairs + (int)PairFeature.Overlap * batch);
            StoreFloats(correlation, pairs + (int)PairFeature.Correlation * batch);
            StoreFloats(lead, pairs + (int)PairFeature.Lead * batch);
            StoreFloats(Squash(harm, HarmWidth), pairs + (int)PairFeature.Harm * batch);

            Lane rival = Fma(lead, All(0.5), All(0.5));
            sums.Overlaps += overlap;
            sums.RivalOverlaps = Fma(overlap, rival, sums.RivalOverlaps);
            sums.RivalHarm = Fma(harm, rival, sums.RivalHarm);
            sums.Rivals += rival;
        }

        return sums;
    }

    /// <summary>One user's features, before they are scaled.</summary>
    [MethodImpl(Hot)]
    private void Describe(in User user, in PairSums sums, in Everyone all, Lane leakage)
    {
        Lane* token = _token.Values;
        token[(int)UserFeature.Strength] = token[(int)UserFeature.StrengthSign] = user.Strength;
        token[(int)UserFeature.Rate] = token[(int)UserFeature.LowRate] = user.Rate;
        token[(int)UserFeature.Interference] = user.Strength - user.Rate;
        token[(int)UserFeature.BehindStrongest] = user.Strength - all.TopStrength;
        token[(int)UserFeature.Gain] = token[(int)UserFeature.GainSign] = user.Gain;
        token[(int)UserFeature.BehindTopGain] = token[(int)UserFeature.IsTopGain] = user.Gain - all.TopGain;
        token[(int)UserFeature.Overlaps] = sums.Overlaps;
        token[(int)UserFeature.RivalOverlaps] = sums.RivalOverlaps;
        token[(int)UserFeature.RivalHarm] = sums.RivalHarm;
        token[(int)UserFeature.RootMeanMse] = Sqrt(all.MeanMse);
        token[(int)UserFeature.Share] = problem.EqualShares.Pointer[0];
        token[(int)UserFeature.Leakage] = Log(Lane.One + leakage);
        token[(int)UserFeature.LoneUserLead] = all.TopAlone - all.SumRate;
        token[(int)UserFeature.IsBestAlone] = user.Alone - all.TopAlone;
        token[(int)UserFeature.Rivals] = sums.Rivals - Lane.One;
        token[(int)UserFeature.GainAfterRivals] = user.Gain - sums.RivalHarm;
    }

    private struct User
    {
        public Lane Mse; // A_kk
        public Lane PerMse;
        public Lane PerPower; // 1/G_kk
        public Lane Rate;
        public Lane Strength;
        public Lane Alone;
        public Lane Gain;
    }

    private struct Everyone
    {
        public Lane MeanMse;
        public Lane SumRate;
        public Lane TopStrength;
        public Lane TopAlone;
        public Lane TopGain;
    }

    /// <summary>One user's sums over the others.</summary>
    private struct PairSums
    {
        public Lane Overlaps;
        public Lane RivalOverlaps;
        public Lane RivalHarm;
        public Lane Rivals;
    }
}
