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
    is_numbered = isfield(given, 'First') && ~isempty(given.First);
    if ~is_numbered
        given.First = 0;
    end
    names = {'Seed', 'First', 'Purpose', 'Threads'};
    for i = find(isfield(given, names))
        run(i) = given.(names{i});
    end
    run(3) = run(3) + 256 * is_numbered;    % PASSML_NUMBERED
end
