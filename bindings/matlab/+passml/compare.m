function results = compare(scenario, policies, varargin)
%COMPARE Runs passml simulate for each of some policies, all on the same bursts.
%   RESULTS = passml.compare(SCENARIO, POLICIES) takes a struct of functions, in which [] is PassML's own base station.
%   Each field of RESULTS has the keys of results.json, with gain and gainInterval95 over the first policy in bit/s/Hz,
%   and burstRates [burst, user].
%
%   DECISION = POLICY(SEEN) is called after each pilot round. SEEN has pilots [round, subcarrier, user, waveguide],
%   forecasts and variances [instant, subcarrier, user, waveguide], and the other fields that docs/policies.md lists.
%   Bursts and rounds count from 0. DECISION is a struct with any of these, and PassML decides the rest:
%
%       served [instant, subcarrier, user]
%       beamformers [instant, subcarrier, waveguide, user], in sqrt(watt)
%       rates [instant, user], in bits for each resource element
%
%   The options are 'Layout', 'Steps', 'Seed', 'Controller', 'Effort', 'Predictor', 'Model' and 'Threads'.
    options = passml.internal.options_of(varargin, {}, {'Layout', [], 'Steps', 0, 'Seed', 1, 'Controller', '', ...
        'Effort', 1, 'Predictor', '', 'Model', '', 'Threads', 0});
    is_policy = @(policy) isempty(policy) || isa(policy, 'function_handle');
    if ~(isstruct(policies) && isscalar(policies) && all(structfun(is_policy, policies)))
        error('passml:badInput', 'policies: must be a struct such as struct(''passml'', [], ''mine'', @policy)');
    end

    [opened, guard] = passml.internal.open_scenario(scenario); %#ok<ASGLU>
    call = @passml.internal.gateway;
    run = passml.internal.run_of(options);
    names = fieldnames(policies);
    link = call('link_compare', run, opened.handle, double(~structfun(@isempty, policies)), ...
        passml.internal.packed_layout(options.Layout, opened), options.Controller, options.Effort, ...
        options.Predictor, options.Model, options.Steps);
    release = onCleanup(@() call('release', run, link));

    [seen, policy] = observe(link, opened);
    while policy > 0
        decision = policies.(names{policy})(seen);
        try
            parts = parts_of(decision, seen);
            call('link_decide', run, link, parts{:});
        catch fault
            error('passml:badInput', 'policy ''%s'', burst %d, round %d: %s', ...
                names{policy}, seen.burst, seen.round, fault.message);
        end
        [seen, policy] = observe(link, opened);
    end

    for i = 1:numel(names)
        results.(names{i}) = jsondecode(call('link_results', run, link, i - 1));
    end
end

function [seen, policy] = observe(link, opened)
%OBSERVE The next turn, and the number of its policy from 1, or 0 after the last.
    arrays = passml.internal.gateway('link_observe', passml.internal.run_of(), link);
    band = @(values, is_complex) passml.internal.unpacked(values, ...
        [size(values, 3) / opened.subcarriers, opened.subcarriers], is_complex);
    seen = struct('pilots', band(arrays{1}, true), 'forecasts', band(arrays{2}, true), ...
        'variances', band(arrays{3}, false), 'variances_in_group', arrays{4}.', 'weights', arrays{5}.', ...
        'margins_db', arrays{6}.', 'acks', arrays{7}.', 'delivered', arrays{8}.', 'users', arrays{9}.', ...
        'layouts', permute(arrays{10}, [3, 2, 1]), 'ahead', arrays{11}.', ...
        'burst', arrays{12}(2), 'round', arrays{12}(3), 'rounds', arrays{12}(4), ...
        'power_watts', 10 ^ (opened.power / 10 - 3), 'noise_watts', 10 ^ (opened.noise / 10 - 3));
    policy = arrays{12}(1) + 1;
end

function parts = parts_of(decision, seen)
%PARTS_OF Served, beamformers and rates as the gateway takes them, with [] for those that are left out.
    [instants, subcarriers, users, waveguides] = size(seen.forecasts);
    keys = {'served', 'beamformers', 'rates'};
    shapes = {[instants, subcarriers, users], [instants, subcarriers, waveguides, users], [instants, users]};
    parts = {[], [], []};
    if isempty(decision)
        return
    elseif ~isstruct(decision) || ~isscalar(decision) || ~all(ismember(fieldnames(decision), keys))
        error('passml:badInput', 'a decision is one struct with any of %s', strjoin(keys, ', '));
    end

    for i = find(isfield(decision, keys))
        % MATLAB leaves out the last axes if their lengths are 1.
        [values, shape] = deal(decision.(keys{i}), shapes{i});
        if ~isequal(size(values), size(zeros(shape)))
            error('passml:badInput', '%s: its size is %s, and must be %s', keys{i}, ...
                mat2str(size(values)), mat2str(shape));
        end

        is_complex = strcmp(keys{i}, 'beamformers');
        in_order = passml.internal.packed(reshape(permute(values, numel(shape):-1:1), 1, []), keys{i}, is_complex);
        parts{i} = reshape(in_order, shape(end) * (1 + is_complex), shape(end - 1), []);
    end
end
