namespace PassML.Core;

/// <summary>How users share the channel.</summary>
public enum Access
{
    /// <summary>At the same time, each with a beam of its own.</summary>
    Sdma,

    /// <summary>
    /// In equal slots, each with the whole power. Antennas that are placed for each drop move for each slot.
    /// </summary>
    Tdma,

    /// <summary>Superposed on one waveguide, with successive cancellation at the users.</summary>
    Noma,
}

/// <summary>Which way signals go.</summary>
public enum Direction
{
    /// <summary>From the waveguides, which share the power.</summary>
    Downlink,

    /// <summary>From the users, each of whom sends the stated power.</summary>
    Uplink,
}
