function layout = place(scenario, varargin)
%PLACE Where to pinch: each antenna's x, in metres.
%   LAYOUT = passml.place(SCENARIO) is the one layout [waveguide, antenna] that is best over the scenario's users.
%   LAYOUT = passml.place(SCENARIO, USERS) is [drop, waveguide, antenna], for USERS [drop, user, xy]. Under TDMA it is
%   [drop, slot, waveguide, antenna]. A third argument is the method: search (the default), ssca, ssca-thp or even, and
%   given users search, learned, aimed or above. The options are 'Spread' in metres, 'Effort', 'Seed' and 'Threads'.
    options = passml.internal.options_of(varargin, {'Users', [], 'Method', 'search'}, ...
        {'Spread', 0, 'Effort', 1, 'Seed', 1, 'Threads', 0});
    [opened, guard] = passml.internal.open_scenario(scenario); %#ok<ASGLU>
    [places, lead] = passml.internal.packed(options.Users, 'users', false);
    run = passml.internal.run_of(options);
    values = passml.internal.gateway('place', run, opened.handle, places, ...
                                     options.Method, options.Effort, options.Spread);
    layout = passml.internal.unpacked(values, [lead, opened.slots(opened.slots > 1 && ~isempty(places))], false);
end
