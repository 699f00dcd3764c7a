using Microsoft.ML.Transforms;

namespace PassML.Inference.MLNet;

/// <summary>
/// A saved step whose rows each name their room. ML.NET's stateful mappings fail in a cursor that does not ask for
/// their columns, so this keeps a worker for each room and thread by itself.
/// </summary>
internal abstract class RoomMapping<TRow, TResult, TWorker> : CustomMappingFactory<TRow, TResult>
    where TRow : class, new()
    where TResult : class, new()
    where TWorker : class
{
    private readonly Pool<string, Room> _rooms = new();

    public sealed override Action<TRow, TResult> GetMapping() =>
        (row, result) =>
            _rooms.Use(ScenarioOf(row), () => Open(row), room => Map(room.Scenario, room.Worker, row, result));

    /// <summary>The text of the row's scenario.</summary>
    protected abstract string ScenarioOf(TRow row);

    protected abstract TWorker CreateWorker(Scenario scenario, TRow row);

    protected abstract void Map(Scenario scenario, TWorker worker, TRow row, TResult result);

    private Room Open(TRow row)
    {
        Scenario scenario = Scenario.Parse(ScenarioOf(row));
        return new(scenario, CreateWorker(scenario, row));
    }

    private sealed record Room(Scenario Scenario, TWorker Worker) : IDisposable
    {
        public void Dispose() => (Worker as IDisposable)?.Dispose();
    }
}
