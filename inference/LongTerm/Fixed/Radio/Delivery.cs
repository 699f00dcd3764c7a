namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>What a link delivered on numbered walks.</summary>
/// <param name="Result">The figures, with the objective of each burst.</param>
/// <param name="Bursts">One for each walk.</param>
internal sealed record Delivery(Evaluation Result, DeliveredBurst[] Bursts);

/// <summary>The users of one burst.</summary>
/// <param name="Step">The step of the trace at which it ends, if the users are one.</param>
/// <param name="Places">Where each is then.</param>
/// <param name="Rates">Each one's delivered bit/s/Hz, with NaN for someone who is not there throughout.</param>
internal sealed record DeliveredBurst(int Step, Position[] Places, double[] Rates);
