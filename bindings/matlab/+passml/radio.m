function step = radio(scenario, varargin)
%RADIO A base station that knows only its pilots, for a scenario that has "pilots".
%   STEP = passml.radio(SCENARIO, PREDICTOR) is a function that remembers the last 16 rounds. PREDICTOR is learned (the
%   default), prony or hold. 'Model' is the path of a network from passml-train.
%
%   W = STEP(PILOTS, LAYOUTS, USERS, AHEAD) takes the next round, and is [instant, waveguide, user] in sqrt(watt).
%   PILOTS is the measured H [user, waveguide], and USERS is [user, xy]. AHEAD lists the instants to serve, in seconds
%   after this round. LAYOUTS is [1 + instant, waveguide, antenna]: at this round, and then at each instant.
    options = passml.internal.options_of(varargin, {'Predictor', 'learned'}, {'Model', ''});
    [opened, guard] = passml.internal.open_scenario(scenario); %#ok<ASGLU>
    call = @passml.internal.gateway;
    run = passml.internal.run_of();
    handle = call('radio', run, opened.handle, options.Predictor, options.Model);
    held = struct('handle', handle, 'guard', onCleanup(@() call('release', run, handle)));
    step = @(pilots, layouts, users, ahead) passml.internal.radio_step(held, pilots, layouts, users, ahead);
end
