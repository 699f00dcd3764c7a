namespace PassML.Core;

/// <summary>
/// The independent streams that branch off a stream of drops. They are negative because the drops themselves are
/// numbered from 0. Results at a seed depend on these values, so they never change.
/// </summary>
internal enum RandomStream
{
    CsiEstimate = -1,
    PositionError = -2,
    Scattering = -3,
    PlausibleChannels = -5,
    Subcarrier = -7,
    LineOfSight = -8,
    Presence = -6,
    LayoutSearch = -10,
    InitialWeights = -20,
    TrainingExamples = -30,
    SchedulerTries = -31,
    RowShuffle = -32,
    DatasetLayouts = -40,
    PlacerExamples = -50,
    UserSamples = -51,
    PerDropPlacement = -52,
    Positioning = -53,
    Walk = -54,
    Controller = -55,
    Pilots = -56,
    PilotExamples = -57,
    FairWeights = -58,
    NumberedWalks = -59,
    Blockers = -60,
}
