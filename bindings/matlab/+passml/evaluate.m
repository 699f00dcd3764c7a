function r = evaluate(scenario, users, varargin)
%EVALUATE Rates under a scenario's objective, access, direction and CSI error.
%   R = passml.evaluate(SCENARIO, USERS, LAYOUT, METHOD) is [drop, user], in bit/s/Hz. METHOD is any precoder, or
%   capacity, proportional-fair, tdma, noma, mmse-sic or mmse; without it, the scenario's own.
%   The other arguments and the options are those of passml.channel.
    options = passml.internal.options_of(varargin, {'Layout', [], 'Method', ''}, ...
        {'Seed', 1, 'Threads', 0, 'First', []});
    [opened, guard] = passml.internal.open_scenario(scenario); %#ok<ASGLU>
    [places, lead] = passml.internal.packed(users, 'users', false);
    layouts = passml.internal.packed_layout(options.Layout, opened);
    run = passml.internal.run_of(options);
    values = passml.internal.gateway('evaluate', run, opened.handle, places, layouts, options.Method);
    r = passml.internal.unpacked(values, [lead, ones(isempty(lead))], false);
end
