namespace PassML.Studies;

/// <summary>What a verdict rests on, in sentences for someone who has not read the scenario.</summary>
internal static class Assumptions
{
    public static IEnumerable<string> Of(LinkStudy study, BaseStation station)
    {
        Scenario room = study.Verdict.Scenario;
        return
        [
            OnWaveguides(room.Waveguides),
            OnMotors(study),
            OnRoom(room),
            $"{OnUsers(room)} {OnScreens(room)}",
            OnCarrier(room),
            OnRadio(room, station),
            "Rivals hang as high as the waveguides, and have the same total power, pilots and base station. "
                + "Their places are searched as PASS's are. Radio heads send together, in phase. "
                + "What each costs to buy and to install is not compared.",
            "There is one cell and one polarisation, every user always has data, and a lost block is not sent again. "
                + "Queues and the uplink's data are not modelled. "
                + "No figure has been checked against a real pinching antenna.",
        ];
    }

    private static string OnWaveguides(Waveguides guides)
    {
        string accuracy =
            guides.PositionError > 0 ? $"to {1000 * guides.PositionError:G3} mm, as a standard deviation" : "exactly";
        return $"The waveguides hang at {guides.Height} m and lose {guides.LossDbPerMetre} dB/m. "
            + $"Antennas are placed {accuracy}.";
    }

    private static string OnMotors(LinkStudy study)
    {
        Motion motion = study.Verdict.Scenario.Motion!;
        string accuracy = motion.PositioningError > 0 ? $"to {motion.PositioningError} m" : "exactly";
        return study.Verdict.Standing is not null
                ? $"Motors move the antennas at up to {motion.MotorSpeed} m/s. "
                    + $"Their course is set every {motion.Period} s, "
                    + $"from users' positions that are known {accuracy}."
            : study.TriedMotors ? "The antennas are fixed. In trials, antennas that follow the users delivered less."
            : "The antennas are fixed. Motors were not tried, as they are too slow or the waveguides rule them out.";
    }

    private static string OnRoom(Scenario room)
    {
        string surfaces = room.Surfaces is { Reflections: > 0 } own
            ? $"The room's stated surfaces reflect, with up to {Names.Counted(own.Reflections, "bounce")} on a path."
            : "Nothing reflects.";
        return room.Obstacles is []
            ? $"{surfaces} There are no obstacles."
            : $"{surfaces} Paths are weakened by {Names.Counted(room.Obstacles.Count, "obstacle")}.";
    }

    private static string OnUsers(Scenario room) =>
        room.Users.Distribution switch
        {
            TraceUsers trace when TracePart.CanHoldBack(trace.Drops) =>
                $"Users move as in {trace.File}, and are scored on a fifth of it that no search saw.",
            TraceUsers trace => $"Users move as in {trace.File}.",
            WalkUsers walk =>
                $"Users walk to random places at {walk.Speed} m/s, and pause for {walk.Pause} s on average.",
            _ => "Users stay at the stated places.",
        };

    private static string OnScreens(Scenario room)
    {
        int others = room.Blockers.Sum(blocker => blocker.Screens);
        string blockers = others == 1 ? "1 other person or vehicle" : $"{others} other people or vehicles";
        return (room.Users.Bodies, others > 0) switch
        {
            (true, true) => $"Paths are shadowed by their own bodies, and by {blockers}.",
            (true, false) => "Their own bodies shadow the paths, and nobody else is there.",
            (false, true) => $"Paths are shadowed by {blockers}, but not by the users' own bodies.",
            _ => "No body shadows any path.",
        };
    }

    private static string OnCarrier(Scenario room) =>
        room.Nr is { } nr
            ? $"The carrier is 5G NR, {room.Band!.WidthMHz} MHz wide at {room.FrequencyGHz} GHz, "
                + $"with a spacing of {nr.SpacingKHz} kHz. "
                + $"The downlink has {nr.DownlinkShare:P0} of the time, one beam serves "
                + $"{Names.Counted(nr.PrecodingBlocks, "resource block")}, and the distortion is {nr.Evm:P1}."
            : "The carrier is ideal: all of its band carries downlink data all the time. "
                + "A 5G carrier delivers about half as much.";

    private static string OnRadio(Scenario room, BaseStation station)
    {
        Pilots pilots = room.Pilots!;
        string time = pilots.Duration > 0 ? $"take {1000 * pilots.Duration:G3} ms" : "take no time from the data";
        string rates = room.LinkAdaptation is { } adaptation
            ? $"Rates are chosen before sending, so that about {adaptation.BlockErrorRate:P0} of the blocks are lost."
            : "Each user's rate adapts at once to its true SINR.";
        return $"The base station sends {room.PowerDbm:0.##;−0.##} dBm in all, "
            + $"against a noise of {room.NoiseDbm:0.#;−0.#} dBm. "
            + $"It measures the channel by pilots, which come every {1000 * pilots.Period:G3} ms and {time}, "
            + $"and forecasts it with the {station.Predicting} predictor. {rates}";
    }
}
