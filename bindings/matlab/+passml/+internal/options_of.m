function options = options_of(given, positional, named)
%OPTIONS_OF Reads optional arguments: first some by position, then any as name-value pairs.
%   POSITIONAL and NAMED are lists of names, each followed by its default.
    options = struct();
    defaults = [positional, named];
    for i = 1:2:numel(defaults)
        options.(defaults{i}) = defaults{i + 1};
    end

    names = fieldnames(options);
    place = 1;
    while ~isempty(given)
        value = plain(given{1});
        match = [];
        if ischar(value)
            match = find(strcmpi(value, names));
        end

        if ~isempty(match) && numel(given) > 1
            options.(names{match}) = plain(given{2});
            given = given(3:end);
            place = Inf;
        elseif 2 * place <= numel(positional)
            options.(names{place}) = value;
            given = given(2:end);
            place = place + 1;
        else
            error('passml:badInput', 'the options are name-value pairs of %s', strjoin(names', ', '));
        end
    end
end

function value = plain(value)
    if isstring(value)
        value = char(value);
    end
end
