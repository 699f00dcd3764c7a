function layouts = follow(scenario, users, varargin)
%FOLLOW Antennas that follow the users over time, with the motors of the scenario's "motion".
%   LAYOUTS = passml.follow(SCENARIO, USERS, KIND) is [step, waveguide, antenna] for USERS [step, user, xy], in metres.
%   KIND is learned (the default), aimed, ssca or static. The options are 'Effort', 'Seed' and 'Threads'.
    options = passml.internal.options_of(varargin, {'Kind', 'learned'}, {'Effort', 1, 'Seed', 1, 'Threads', 0});
    [opened, guard] = passml.internal.open_scenario(scenario); %#ok<ASGLU>
    [places, lead] = passml.internal.packed(users, 'users', false);
    run = passml.internal.run_of(options);
    values = passml.internal.gateway('follow', run, opened.handle, places, options.Kind, options.Effort);
    layouts = passml.internal.unpacked(values, lead, false);
end
