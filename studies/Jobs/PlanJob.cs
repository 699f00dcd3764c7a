namespace PassML.Studies;

/// <summary>
/// Makes a plan and writes its files, all or none. When it is cancelled it keeps the best layout so far.
/// </summary>
/// <param name="Scenario">The room.</param>
/// <param name="Options">The plan's settings.</param>
/// <param name="Folder">Where the files go.</param>
public sealed record PlanJob(Scenario Scenario, PlanOptions Options, string Folder)
{
    /// <summary>Where an interrupted run puts its layout, if an earlier run's files are in the folder.</summary>
    public const string InterruptedLayout = "layout-interrupted.csv";

    /// <summary>Drops for the short comparison of an interrupted run.</summary>
    private const long BriefDrops = 1000;

    /// <summary>Does the job.</summary>
    public Summary Run(Stages stages)
    {
        using CancellationTimeout timeout = new(stages.Cancel);
        Deployment ours = stages.Run("search", watch => Plan.Search(Scenario, Options, watch));
        Finished? finished;
        try
        {
            finished = stages.Run("compare", watch => timeout.Finish(() => Finish(ours, watch)));
        }
        catch (Exception error) when (error is not InputException)
        {
            Notices.Raise($"the comparison failed, but the layout is in {KeepLayout(ours.Placement.Layout)}");
            throw;
        }

        if (finished is null)
        {
            string path = KeepLayout(ours.Placement.Layout);
            return new(
                Json.Object(("interrupted", true), ("file", path)),
                $"Wrote the best layout so far to {path}, and no report. --layout starts a search from it."
            );
        }

        OutputSet.Write(finished.Files);
        Plan plan = finished.Plan;
        long drops = plan.Ours.Result.Drops;
        string wrote = $"Wrote {Path.Combine(Folder, Plan.LayoutName)} and {Path.Combine(Folder, Plan.ReportName)}.";
        string basis = $"{(drops > 1 ? "with 95 % intervals " : "")}on {DropSource.Describe(Scenario, drops)}";
        string verdict = plan.Study is { } study ? $" {study.Verdict.Sentence()}" : "";
        return new(plan.ToJson(), $"Rates in bit/s/Hz, {basis}.{verdict} {wrote}") { Table = plan.Table() };
    }

    private Finished Finish(Deployment ours, Watch watch)
    {
        Plan plan;
        try
        {
            plan = Plan.Compare(ours, Options, watch);
        }
        catch (OperationCanceledException)
        {
            Notices.Raise("the run was interrupted, so this plan has no baselines, no rivals and no verdict");
            plan = Plan.Compare(
                ours with
                {
                    Placement = ours.Placement with { Interrupted = true },
                },
                Options with
                {
                    Baselines = false,
                    Rivals = [],
                    Drops = Math.Min(Options.Drops, BriefDrops),
                },
                default
            );
        }

        return new(plan, plan.Files(Folder));
    }

    /// <summary>A new layout.csv must not stand beside an earlier plan's report.</summary>
    private string KeepLayout(Layout layout)
    {
        string path = Path.Combine(Folder, Plan.Outputs(Folder).Any(File.Exists) ? InterruptedLayout : Plan.LayoutName);
        layout.Save(path);
        return path;
    }

    private sealed record Finished(Plan Plan, OutputFile[] Files);
}
