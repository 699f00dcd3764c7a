function users = drops(scenario, count, varargin)
%DROPS Users from a scenario's distribution.
%   USERS = passml.drops(SCENARIO, COUNT) is [drop, user, xy] in metres. SCENARIO is a path, JSON text or a struct.
%   A drop depends only on the options 'Seed' and 'Purpose', and on its number, which starts at 'First'.
    options = passml.internal.options_of(varargin, {}, {'Seed', 1, 'First', 0, 'Purpose', 'evaluation'});
    [opened, guard] = passml.internal.open_scenario(scenario); %#ok<ASGLU>
    run = passml.internal.run_of(options);
    values = passml.internal.gateway('drops', run, opened.handle, count);
    users = passml.internal.unpacked(values, double(count), false);
end
