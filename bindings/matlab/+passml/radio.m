function step = radio(scenario, varargin)
%RADIO A base station that knows only its pilots, for a scenario that has "pilots".
%   STEP = passml.radio(SCENARIO, PREDICTOR) is a function that remembers the last 16 rounds. PREDICTOR is learned (the
%   default), wiener, prony or hold. 'Model' is the path of a network from passml-train.
%
%   W = STEP(PILOTS, LAYOUTS, USERS, AHEAD) takes the next round, and is [instant, waveguide, user] in sqrt(watt).
%   PILOTS is the measured H [user, waveguide], and USERS is [user, xy]. AHEAD lists the instants to serve, in seconds
%   after this round. LAYOUTS is [1 + instant, waveguide, antenna]: at this round, and then at each instant.
%   On a band, PILOTS and W have a subcarrier axis before their last two.
%
%   [W, RATES] = STEP(PILOTS, LAYOUTS, USERS, AHEAD, ARRIVED), with "linkAdaptation", also gives the rate to send each
%   block at, [instant, user]. ARRIVED says which blocks of the step before arrived, or is [] at the first.
    options = passml.internal.options_of(varargin, {'Predictor', 'learned'}, {'Model', ''});
    [opened, guard] = passml.internal.open_scenario(scenario); %#ok<ASGLU>
    call = @passml.internal.gateway;
    run = passml.internal.run_of();
    handle = call('radio', run, opened.handle, options.Predictor, options.Model);
    held = struct('handle', handle, 'guard', onCleanup(@() call('release', run, handle)));
    step = @(varargin) passml.internal.radio_step(held, varargin{:});
end
