function [forecasts, variances] = forecast(channels, varargin)
%FORECAST Forecasts a recording of channels, which needs no scenario.
%   [FORECASTS, VARIANCES] = passml.forecast(CHANNELS, AHEAD) have the shape of CHANNELS, which is [time, user, antenna]
%   or [time, subcarrier, user, antenna]. Row t is made from the rows up to t - AHEAD, and the first rows are zeros.
%   'Times' has each row's time. 'Coherent' says that rows keep their phase. 'Predictor' is learned (the default),
%   wiener, prony or hold, and 'Model' is the path of a trained network or of an ONNX forecaster. A receiver's
%   faults are found and allowed for, unless 'Raw' is true.
    options = passml.internal.options_of(varargin, {'Ahead', 1}, ...
        {'Times', [], 'Coherent', false, 'Raw', false, 'Predictor', 'learned', 'Model', ''});
    [values, lead] = passml.internal.packed(channels, 'channels', true, true);
    settings = [prod(lead(2:end)); double(options.Ahead); double(options.Coherent); double(options.Raw)];
    both = passml.internal.gateway('forecast', passml.internal.run_of(), values, ...
        reshape(double(options.Times), 1, 1, []), settings, options.Predictor, options.Model);
    forecasts = passml.internal.unpacked(both{1}, lead, true);
    variances = passml.internal.unpacked(both{2}, lead, false);
end
