% The package against the command line, which the variable PASSML names. scripts/check-bindings.sh runs this in Octave.

1; % marks this as a script, though functions come first

function value = from_tool(command, name)
    assert(system([getenv('PASSML'), ' ', command, ' --out out.mat >/dev/null 2>&1']) == 0);
    value = load('out.mat').(name);
end

function same(expected, actual)
    assert(size(actual), size(expected));
    assert(actual, expected, 1e-9 * max(abs(expected(:))));
end

function refused(call, mention)
    try
        call();
    catch fault
        assert(strcmp(fault.identifier, 'passml:badInput') && ~isempty(strfind(fault.message, mention)), fault.message);
        return
    end
    error('%s was not refused', func2str(call));
end

warning('off', 'passml:oneWaveguide');
for sizes = [4, 3, 8; 1, 2, 1; 2, 1, 3; 1, 1, 1]'
    scenario = struct('area', struct('length', 20, 'width', 10), 'users', struct('count', sizes(1)));
    scenario.waveguides = struct('count', sizes(2), 'antennas', sizes(3));
    file = fopen('room.json', 'w');
    fputs(file, jsonencode(scenario));
    fclose(file);

    layouts = from_tool('place room.json --per-drop --drops 9', 'layouts');
    users = passml.drops('room.json', 9);
    same(load('out.mat').users, users);
    same(layouts, passml.place(scenario, users));

    h = passml.channel(scenario, users, layouts);
    rename('out.mat', 'placed.mat');
    same(from_tool('channel room.json --users placed.mat --layout placed.mat:layouts', 'channels'), h);
    rename('out.mat', 'h.mat');
    for method = {'select', 'kdl'}
        w = passml.precode(h, 10, -90, method{1}, 'Batch', true);
        same(from_tool(['precode h.mat --power-dbm 10 --noise-dbm -90 --method ', method{1}], 'beamformers'), w);
    end

    w = passml.precode(h, 'Method', 'select', 'Batch', true);
    same(passml.evaluate(scenario, users, layouts), passml.rates(h, w, 'Batch', true));
    same(from_tool('place room.json --effort 0.002', 'layout'), passml.place(scenario, 'Effort', 0.002));
end

scenario = struct('area', struct('length', 20, 'width', 10), 'users', struct('count', 2));
scenario.waveguides = struct('count', 3, 'antennas', 4);
scenario.motion = struct('step', 0.1, 'period', 0.5, 'motorSpeed', 2);
one = passml.channel(scenario, int8([1, 2; 15, 8]));
assert(size(one), [2, 3]);
assert(passml.rates(one, passml.precode(single(one), 'Weights', [1, 0])) > 0, [true, false]);
layouts = passml.follow(scenario, passml.drops(scenario, 12), 'aimed');
assert(max(abs(diff(layouts))(:)), 0.2, 1e-12);

step = passml.radio(setfield(scenario, 'pilots', struct('period', 0.0025, 'delay', 0, 'powerDbm', 20)), 'hold');
w = step(passml.channel(scenario, [1, 2; 15, 8], squeeze(layouts(1, :, :))), layouts([1, 1], :, :), [1, 2; 15, 8], 0);
assert(size(w), [1, 3, 2]);
assert(sum(abs(w(:)) .^ 2), 0.1, 1e-9);

link = setfield(scenario, 'pilots', struct('period', 0.0025, 'delay', 0, 'powerDbm', 20, 'duration', 1e-5));
[link.users.distribution, link.bandwidthMHz, link.subcarriers] = deal('walk', 100, 2);
first = @(seen) struct('served', cat(3, true(4, 2), false(4, 2)));
matched = @(h) conj(permute(h, [1, 2, 4, 3])) ./ sqrt(sum(abs(h) .^ 2, 4));
beam = @(seen) sqrt(seen.power_watts) * matched(seen.forecasts(:, :, 1, :));
beams = @(seen) struct('beamformers', cat(4, beam(seen), zeros(4, 2, 3)));
policies = struct('ours', [], 'idle', @(seen) struct(), 'first', first, 'beams', beams);
evalc('results = passml.compare(link, policies, ''Steps'', 20, ''Controller'', ''aimed'');');
same(results.ours.burstRates, results.idle.burstRates);
assert(size(results.first.burstRates), [20, 2]);
assert(results.first.burstRates(:, 2), zeros(20, 1));
assert(results.beams.meanSumRate, results.first.meanSumRate, -0.05);
refused(@() passml.compare(link, struct('mine', @(seen) struct('served', 1)), 'Controller', 'aimed'), 'its size');

turning = exp(2i * pi * (0:79)' .* reshape([0.05, -0.02, 0.08, 0.01], 1, 2, 2));
[forecasts, variances] = passml.forecast(turning, 2, 'Coherent', true, 'Times', 0:79);
assert(size(variances), [80, 2, 2]);
assert(forecasts(end, :, :), turning(end, :, :), 0.05);

refused(@() passml.precode(one * NaN), 'not a number');
refused(@() passml.precode({1}), 'array of numbers');
refused(@() passml.precode(one, 20, -90, 'mine'), 'not one of');
refused(@() passml.precode([]), 'no axis may be empty');
refused(@() passml.rates(one, one), 'its shape');
refused(@() passml.channel(scenario, [1, 2]), 'its shape');
refused(@() passml.follow(scenario, [1, 2]), 'its shape');
refused(@() passml.place('nowhere.json'), 'nowhere.json');
refused(@() passml.drops(setfield(scenario, 'powerDb', 1), 1), 'did you mean');
lastwarn('');
evalc('passml.channel(scenario, [1, 2; 99, 8]);');
assert(~isempty(strfind(lastwarn(), 'outside')));
clear all;
assert(size(passml.precode(eye(2))), [2, 2]);
