function [w, rates] = radio_step(radio, pilots, layouts, users, ahead, arrived)
%RADIO_STEP One round of the function that passml.radio returns.
    call = @passml.internal.gateway;
    run = passml.internal.run_of();
    if nargin > 5 && ~isempty(arrived)
        call('acknowledge', run, radio.handle, passml.internal.packed(arrived, 'arrived', false));
    end

    [measured, band] = passml.internal.packed(pilots, 'pilots', true);
    values = call('step', run, radio.handle, measured, passml.internal.packed(layouts, 'layouts', false, true), ...
        passml.internal.packed(users, 'users', false), passml.internal.packed(ahead(:).', 'ahead', false));
    w = passml.internal.unpacked(values, [numel(ahead), band(band > 1)], true);
    if nargout > 1
        rates = call('block_rates', run, radio.handle, zeros(size(measured, 2), numel(ahead))).';
    end
end
