function r = rates(h, w, varargin)
%RATES What beamformers achieve.
%   R = passml.rates(H, W, NOISE_DBM) is each user's log2(1 + SINR), [drop, user], in bit/s/Hz.
%   The default noise is -90. H is [drop, user, waveguide] and W is [drop, waveguide, user] in sqrt(watt), or both are
%   one drop's matrices. With 'Batch', true, a matrix H is [drop, user], for one waveguide.
    options = passml.internal.options_of(varargin, {'NoiseDbm', -90}, {'Batch', false});
    [channels, lead] = passml.internal.packed(h, 'h', true, options.Batch || ndims(w) > 2);
    beamformers = passml.internal.packed(w, 'w', true, ~isempty(lead));
    values = passml.internal.gateway('rates', passml.internal.run_of(), channels, beamformers, options.NoiseDbm);
    r = passml.internal.unpacked(values, [lead, ones(isempty(lead))], false);
end
