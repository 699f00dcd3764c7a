function [opened, guard] = open_scenario(scenario)
%OPEN_SCENARIO Reads a path, JSON text or a struct. The scenario is released when GUARD is cleared.
    if isstruct(scenario)
        scenario = jsonencode(scenario);
    end
    if ~(ischar(scenario) || isstring(scenario)) || isempty(char(scenario))
        error('passml:badInput', 'scenario: must be a path, JSON text or a struct');
    end

    scenario = char(scenario);
    is_json = strncmp(strtrim(scenario), '{', 1);
    facts = passml.internal.gateway('open', passml.internal.run_of(), scenario, double(is_json));
    names = {'handle'; 'users'; 'coordinates'; 'waveguides'; 'antennas'; 'subcarriers'; 'slots'; 'power'; 'noise'};
    opened = cell2struct(num2cell(facts), names);
    call = @passml.internal.gateway;
    run = passml.internal.run_of();
    guard = onCleanup(@() call('release', run, facts(1)));
end
