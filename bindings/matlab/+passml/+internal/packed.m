function [values, lead] = packed(array, name, is_complex, is_batch)
%PACKED [drop, ..., row, column] as the gateway takes it. LEAD has the lengths of the leading axes.
%   A matrix is one drop, unless IS_BATCH says that it is [drop, row] with a last axis of length 1.
    if ~(isnumeric(array) || islogical(array)) || ~(is_complex || isreal(array))
        error('passml:badInput', '%s: must be an array of numbers, and real unless it is a channel or beams', name);
    end

    shape = size(array);
    if nargin > 3 && is_batch && numel(shape) == 2
        shape(3) = 1;
    end
    lead = shape(1:end - 2);
    values = permute(full(double(array)), numel(shape):-1:1);
    if is_complex
        values = [real(values(:)), imag(values(:))].';
    end
    values = reshape(values, shape(end) * (1 + is_complex), shape(end - 1), prod(lead));
end
