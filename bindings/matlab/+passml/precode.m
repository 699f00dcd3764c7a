function w = precode(h, varargin)
%PRECODE Beamformers for given channels.
%   W = passml.precode(H, POWER_DBM, NOISE_DBM, METHOD, THREADS) is [drop, waveguide, user], in sqrt(watt).
%   The defaults are 20, -90, 'kdl' and 0 for every core. H is [drop, user, waveguide], or one drop [user, waveguide].
%   METHOD is mrt, zf, rzf, wmmse, select, best, kdl, max-min, min-power or admission.
%
%   'Weights'   each user's weight in the sum rate, [1, user] or [drop, user]
%   'CsiError'  the normalised MSE of H, if it is an estimate
%   'Target'    for min-power the SINR in dB, and for admission the rate in bit/s/Hz
%   'Model'     the path of a KDL model from passml-train
%   'Batch'     true if a matrix H is [drop, user], for one waveguide
    options = passml.internal.options_of(varargin, {'PowerDbm', 20, 'NoiseDbm', -90, 'Method', 'kdl', 'Threads', 0}, ...
        {'Weights', [], 'CsiError', 0, 'Target', NaN, 'Model', '', 'Batch', false});
    [channels, lead] = passml.internal.packed(h, 'h', true, options.Batch);
    weights = passml.internal.packed(options.Weights, 'weights', false, true);
    run = passml.internal.run_of(options);
    values = passml.internal.gateway('precode', run, channels, weights, options.Method, options.Model, ...
        options.PowerDbm, options.NoiseDbm, options.CsiError, options.Target);
    w = passml.internal.unpacked(values, lead, true);
end
