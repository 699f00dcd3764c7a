namespace PassML.Studies;

/// <summary>
/// Runs the named stages of a long job. This one shows nothing; a tool's shows each stage's progress.
/// </summary>
/// <param name="cancel">Asks the job to stop.</param>
public class Stages(CancellationToken cancel)
{
    /// <summary>Asks the job to stop.</summary>
    public CancellationToken Cancel => cancel;

    /// <summary>Runs one stage, and returns its result.</summary>
    public virtual T Run<T>(string label, Func<Watch, T> work) => work(new(null, cancel));

    /// <summary>Runs a stage that has no result.</summary>
    public void Do(string label, Action<Watch> work) => Run(label, watch =>
        {
            work(watch);
            return true;
        });
}
