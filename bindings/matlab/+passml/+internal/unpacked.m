function array = unpacked(values, lead, is_complex)
%UNPACKED The gateway's result as [LEAD, row, column].
    shape = [lead, size(values, 2), size(values, 1) / (1 + is_complex)];
    if is_complex
        values = complex(values(1:2:end), values(2:2:end));
    end
    array = permute(reshape(values, fliplr(shape)), numel(shape):-1:1);
end
