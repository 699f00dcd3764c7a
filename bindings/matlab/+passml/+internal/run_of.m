function run = run_of(given)
%RUN_OF The gateway's [seed, first drop, purpose, threads], from whichever of them are among some options.
    run = [1, 0, 0, 0];
    if nargin == 0
        return
    end

    if isfield(given, 'Purpose')
        purposes = {'evaluation', 'search', 'selection', 'training', 'validation'};
        given.Purpose = find(strcmp(validatestring(given.Purpose, purposes), purposes)) - 1;
    end
    names = {'Seed', 'First', 'Purpose', 'Threads'};
    for i = find(isfield(given, names))
        run(i) = given.(names{i});
    end
end
