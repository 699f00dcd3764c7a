function h = channel(scenario, users, varargin)
%CHANNEL The channels of given users.
%   H = passml.channel(SCENARIO, USERS, LAYOUT) is [drop, user, waveguide], not divided by the noise. In a band it is
%   [drop, subcarrier, user, waveguide]. SCENARIO is a path, JSON text or a struct. USERS is [drop, user, xy] in metres,
%   or one drop [user, xy]. LAYOUT is each antenna's x, [waveguide, antenna] or one for each drop; without it, even.
%   The options are 'Seed', 'Threads' and 'First', the number of the first drop. Each number has its own random draws.
%   Without it drops count from 0, and a lone drop's positions pick its draws.
    options = passml.internal.options_of(varargin, {'Layout', []}, {'Seed', 1, 'Threads', 0, 'First', []});
    [opened, guard] = passml.internal.open_scenario(scenario); %#ok<ASGLU>
    [places, lead] = passml.internal.packed(users, 'users', false);
    run = passml.internal.run_of(options);
    layouts = passml.internal.packed_layout(options.Layout, opened);
    values = passml.internal.gateway('channel', run, opened.handle, places, layouts);
    h = passml.internal.unpacked(values, [lead, opened.subcarriers(opened.subcarriers > 1)], true);
    if opened.waveguides == 1 && size(values, 3) > 1
        warning('passml:oneWaveguide', ['with one waveguide H has no last axis, and looks like one drop; ', ...
            'give passml.precode and passml.rates the option ''Batch'', true']);
    end
end
